"""One implicit step of a car and its wheelsets.

A wheel on dry rail settles in microseconds at low speed, and brakes and bearings stick, so these forces are solved
for at the end of the step (backward Euler). Each contact is solved in turn against the others' latest forces.
"""

from railhil.compiling import Record, Records, compiled
from railhil.model.units import GRAVITY
from railhil_twin.adhesion import SLOWEST_SPEED, creep_force

_MAX_ITERATIONS = 60
_TOLERANCE = 0.02  # relative change of slip below which Newton's last step is taken on trust
_STARTING_SPEED = 3 / 3.6  # starting resistance has faded by here (assumed)


@compiled
def step_car(world: Record, car: Record, axles: Records, stretches: Records, coupler_pull: float) -> None:
    moving = abs(car.speed)
    drag = (car.linear_resistance * car.mass + car.drag * moving) * car.speed
    force = coupler_pull - car.mass * GRAVITY * car.slope - drag + car.friction_force
    for index in range(car.first_axle, car.end_axle):
        force += axles[index].rail_force
    response = world.step / car.mass
    speed = car.speed + response * force
    if speed * car.speed < 0:
        speed = _ease_to_rest(car, axles, speed, response)
    if moving < SLOWEST_SPEED:
        _share_holding_force(car, axles)

    for index in range(car.first_axle, car.end_axle):
        axle = axles[index]
        speed -= response * axle.rail_force
        _step_axle(axle, stretches[axle.stretch], world.step, speed, response, car.speed)
        speed += response * axle.rail_force

    # Bearing and curve resistance are dry friction: they can stop a car but never push it back.
    starting = max(car.starting_resistance - car.constant_resistance, 0.0) * max(1 - moving / _STARTING_SPEED, 0.0)
    grip = car.mass * (car.constant_resistance + starting + GRAVITY * world.curve_resistance * car.curvature)
    speed -= response * car.friction_force
    car.speed = _toward_zero(speed, response * grip)
    car.friction_force = (car.speed - speed) / response
    car.travel += world.step * car.speed


@compiled
def _ease_to_rest(car: Record, axles: Records, overshoot: float, response: float) -> float:
    """Start from rail forces that just stop the car, or the first axle meets the others' full force and turns back."""
    total = 0.0
    for index in range(car.first_axle, car.end_axle):
        total += axles[index].rail_force
    if total * overshoot <= 0:
        return overshoot
    excess = min(overshoot / (response * total), 1.0)
    for index in range(car.first_axle, car.end_axle):
        axles[index].rail_force *= 1 - excess
    return overshoot - excess * response * total


@compiled
def _share_holding_force(car: Record, axles: Records) -> None:
    """At rest, any split among the held axles balances. Start from the even one, or they push against each other."""
    holding = braking = 0.0
    for index in range(car.first_axle, car.end_axle):
        if axles[index].speed == 0 and axles[index].brake_force > 0:
            holding += axles[index].rail_force
            braking += axles[index].brake_force
    for index in range(car.first_axle, car.end_axle):
        if axles[index].speed == 0 and axles[index].brake_force > 0:
            axles[index].rail_force = holding * (axles[index].brake_force / braking)


@compiled
def _toward_zero(speed: float, change: float) -> float:
    return max(speed - change, 0.0) + min(speed + change, 0.0)


@compiled
def _step_axle(axle: Record, rail: Record, step: float, car_free: float, car_response: float, rolling: float) -> None:
    """`car_free` is the speed that the car would reach without this axle's force."""
    response = step / axle.rotating_mass
    wheel_free = axle.speed + response * axle.traction
    braking = response * (axle.brake_force + axle.regeneration)

    # The slip keeps the sign it would have without any rail force, so solve for its size between 0 and that.
    unopposed = _toward_zero(wheel_free, braking) - car_free
    sign = 1.0 if unopposed >= 0 else -1.0
    wheel_free, car_free = sign * wheel_free, sign * car_free
    low, high = 0.0, sign * unopposed
    slip = min(max(sign * axle.slip, low), high)
    force, tried_zero = 0.0, slip == 0
    for _ in range(_MAX_ITERATIONS):
        force, rise = creep_force(rail, axle.friction, axle.load, slip, rolling)
        wheel = _toward_zero(wheel_free - response * force, braking)
        excess = slip - (wheel - car_free - car_response * force)
        change = -excess / (1 + rise * (car_response + (response if wheel != 0 else 0.0)))
        linear = force + rise * change
        stays = (_toward_zero(wheel_free - response * linear, braking) == 0) == (wheel == 0)
        if abs(change) <= _TOLERANCE * slip and stays:
            slip, force = slip + change, linear
            break
        if excess > 0:
            high = slip
        else:
            low = slip
        slip += change
        if slip <= 0 and low == 0 and not tried_zero:
            slip, tried_zero = 0.0, True  # from zero, Newton climbs a concave curve without overshoot
        elif not low < slip <= high:
            slip = 0.5 * (low + high)

    speed = sign * _toward_zero(wheel_free - response * force, braking)
    axle.slip, axle.rail_force = sign * slip, sign * force
    axle.wheel_torque_force = axle.rail_force + (speed - axle.speed) / response
    axle.turned += 0.5 * step * (axle.speed + speed) / axle.diameter_factor
    axle.speed = speed
