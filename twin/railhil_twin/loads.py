"""Axle loads: each bogie and each body pitches as a damped oscillator under the moments on it."""

from railhil.compiling import Record, Records, compiled

_LEAST_LOAD = 0.02  # of the static load; wheel lift is not modelled


@compiled
def step_loads(car: Record, axles: Records, step: float, pull_ahead: float, coupler_height_ahead: float) -> None:
    """Moments are positive nose-up. `pull_ahead` is the tension in the coupler in front of this car."""
    lever_ahead = coupler_height_ahead - car.centre_height
    body = car.coupler_force * (car.coupler_height - car.centre_height) - pull_ahead * lever_ahead
    first = car.first_axle
    while first < car.end_axle:
        leader = axles[first]
        bogie = 0.0
        for index in range(first, leader.bogie_end):
            axle = axles[index]
            # Motors and brakes react on the bogie's frame; the rail's force arrives through the axle boxes.
            bogie += axle.wheel_torque_force * axle.radius - axle.rail_force * (axle.radius - axle.link_height)
            body += axle.rail_force * (car.centre_height - axle.link_height)
        if leader.bogie_end - first == 1:
            body += bogie
        _pitch(leader, bogie, step)
        first = leader.bogie_end
    _pitch(car, body, step)

    for index in range(car.first_axle, car.end_axle):
        axle = axles[index]
        shed = axle.bogie_transfer * axles[axle.bogie_first].pitch_moment + axle.body_transfer * car.pitch_moment
        axle.load = max(axle.static_load - shed, _LEAST_LOAD * axle.static_load)


@compiled
def _pitch(part: Record, moment: float, step: float) -> None:
    """`pitch_moment` is what the springs carry, which follows the applied moment."""
    turn = part.pitch_frequency * step
    part.pitch_rate += part.pitch_frequency * turn * (moment - part.pitch_moment)
    part.pitch_rate /= 1 + 2 * part.pitch_damping * turn
    part.pitch_moment += step * part.pitch_rate
