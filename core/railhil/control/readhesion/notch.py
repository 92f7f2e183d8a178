"""From the driver's notch to the force that each driven axle should give on a good rail."""

from railhil.compiling import Record, Records, compiled
from railhil.frames import Floats

_TOLERANCE = 1.0  # N
_MOST_ROUNDS = 50
_MOST_SCALE = 2.0


@compiled
def follow_notch(train: Record, axles: Records, transfer: Floats, power_limit: Floats) -> None:
    """Sets `ramped`: the rail's force, and on top what it takes to speed the wheel up with the train."""
    total = 0.0
    for axle in axles:
        axle.limit = min(axle.full, train.notch * power_limit[axle.index])
        total += min(axle.limit, train.notch * axle.full)
    _share_by_load(train, axles, transfer, total)
    acceleration = min(max(train.acceleration, 0.0), train.pull_per_mass)
    for axle in axles:
        wanted = min(axle.solution + axle.rotating_mass * acceleration, axle.limit)
        step = axle.full * train.period / train.ramp_time
        axle.ramped = min(max(wanted, axle.ramped - step), axle.ramped + step, axle.full, power_limit[axle.index])


@compiled
def _share_by_load(train: Record, axles: Records, transfer: Floats, total: float) -> None:
    """Solves force = min(mu x load(all forces), limit), with mu scaled until the forces add up to the total.

    Iterating handles the limits, which a matrix inverse cannot. It starts from the last tick's solution.
    """
    for _ in range(_MOST_ROUNDS):
        reached = change = 0.0
        for row, axle in enumerate(axles):
            load = axle.static_load
            if train.load_compensation:
                load += train.direction * train.pull_per_mass * axle.load_by_inertia
                for column in range(axle.car_first, axle.car_end):
                    load += train.direction * transfer[row, column] * axles[column].solution
            axle.mu = train.notch * min(train.notch_scale * axle.rated_mu, train.mu_cap)
            force = min(axle.mu * max(load, 0.0), axle.limit)
            change, reached = max(change, abs(force - axle.solution)), reached + force
            axle.solution = force
        train.notch_scale = min(train.notch_scale * (total + _TOLERANCE) / (reached + _TOLERANCE), _MOST_SCALE)
        if change < _TOLERANCE:
            return
