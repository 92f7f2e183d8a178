"""The published law: cut, hold and restore, and trim the axles that a cut unloads. docs/readhesion.md has its table."""

import math

from railhil.compiling import Record, Records, compiled
from railhil.control.readhesion.detection import grips, slips
from railhil.frames import Floats

PULLING, HOLDING, RESTORING = range(3)

# All assumed. Rates are in the motor's full force per second.
_LEAST_CUT = 0.1  # of the force at detection
_DEEPENING_RATE = 0.5
_QUICK_RATE = 1.5
_SLOWING = 0.3  # m/s2: a held wheel that comes back more slowly is cut further
_TRIM_FADE = 0.2  # s


@compiled
def _next_state(train: Record, axle: Record) -> int:
    if slips(train, axle):
        return HOLDING
    if axle.state == HOLDING:
        over = (grips(train, axle) or math.isnan(axle.slip)) and axle.held_time >= train.hold_time
        if not over:
            return HOLDING
    return RESTORING if axle.state != PULLING and axle.ceiling < train.restore_share * axle.grip else PULLING


@compiled
def cut_and_restore(train: Record, axle: Record) -> None:
    """Sets `ceiling`: the most force that the axle may have."""
    surplus = axle.rotating_mass * max(axle.acceleration, 0.0)
    axle.held_time += train.period
    state = _next_state(train, axle)
    if state == HOLDING and axle.state != HOLDING:
        axle.force_at_slip, axle.grip, axle.held_time = axle.motor_force, axle.motor_force - surplus, 0.0
    axle.state = state

    slowly = axle.ceiling + axle.full * train.period / train.restore_time
    if state == HOLDING:
        stubborn = not grips(train, axle) and axle.acceleration > -_SLOWING and axle.held_time >= train.hold_time
        deeper = axle.ceiling - stubborn * _DEEPENING_RATE * train.period * axle.full
        ceiling = min(deeper, axle.force_at_slip - max(train.cut_gain * surplus, _LEAST_CUT * axle.force_at_slip))
    elif state == RESTORING:
        quickly = axle.ceiling + _QUICK_RATE * train.period * axle.full
        ceiling = max(min(quickly, train.restore_share * axle.grip), slowly)
    else:
        ceiling = slowly
    axle.ceiling = min(max(ceiling, 0.0), axle.full)
    axle.cut = 0.0 if state == PULLING else axle.force_at_slip - axle.ceiling


@compiled
def suppress(train: Record, axles: Records, by_motor: Floats, steady: Floats) -> None:
    """Trims each axle for the load that a neighbour's cut takes from it: at once, and once the rail has followed."""
    for row, axle in enumerate(axles):
        at_once = for_good = 0.0
        for column in range(axle.car_first, axle.car_end):
            if column != row:
                other = axles[column]
                at_once += max(train.direction * by_motor[row, column], 0.0) * other.cut
                for_good += max(train.direction * steady[row, column], 0.0) * (other.ramped - other.force)
        axle.trim *= math.exp(-train.period / _TRIM_FADE)
        if axle.state != HOLDING:
            axle.trim = max(axle.trim, train.suppression_gain * axle.mu * max(at_once, for_good))
