"""Whether one speed sensor can be believed. docs/odometry.md has the table of its states."""

import math

from railhil.compiling import Record, compiled

TURNING, STILL, SILENT, FAILED = range(4)

# All assumed.
FREE_PRESSURE = 10e3  # Pa, below which a brake is off
_FORCE_MARGIN = 1.5  # on the nominal force that can change a wheel's speed
_SLOWEST_DROP = 0.35  # m/s; from less, a sound sensor may time out to zero
_FROZEN_CHANGE = 0.2  # m/s that the train's speed may change by while a reading stays the very same
_FROZEN_TIME = 0.1  # s, and at least two teeth
_SILENT_TIME = 0.8  # s in which a released wheel must start to turn
_SURELY_MOVING = 0.5  # m/s
# No wheel turns back by this much on reading after reading. Each time counts one, and fades by a share a reading.
_ROUGH_CHANGE = 0.4  # m/s
_ROUGHNESS_KEPT, _TOO_ROUGH = 0.8, 2.2
_CALM_CHANGE = 0.3  # m/s between two readings
_CALM_TIME = 0.1  # s
_PROBATION = 1.0  # s of sound readings before a sensor is believed again
_AGREEMENT_SPEED = 0.5  # m/s
_AGREEMENT_SHARE = 0.05  # of the speed, on top


@compiled
def watch(train: Record, axle: Record, reading: float) -> None:
    """Takes the new reading, and keeps the clocks that `next_health` goes by."""
    axle.last, axle.reading = axle.reading, reading
    repeated = reading == axle.last
    axle.repeated_time = axle.repeated_time + train.period if repeated else 0.0
    if not repeated:
        axle.reference_at_change = train.reference
    change = reading - axle.last
    if not repeated and math.isfinite(change):
        reversal = min(abs(change), abs(axle.change)) > _ROUGH_CHANGE and change * axle.change < 0
        axle.roughness, axle.change = _ROUGHNESS_KEPT * axle.roughness + reversal, change
    calm = reading != 0 and abs(reading - axle.last) < _CALM_CHANGE
    axle.calm_time = axle.calm_time + train.period if calm else 0.0


@compiled
def is_stale(train: Record, axle: Record) -> bool:
    return axle.reading != 0 and axle.repeated_time > max(_FROZEN_TIME, 2 * train.pitch / abs(axle.reading))


@compiled
def is_calm(axle: Record) -> bool:
    return axle.calm_time > _CALM_TIME


@compiled
def next_health(train: Record, axle: Record, seen_moving: bool, middle: float) -> int:
    """`seen_moving`: other wheels or the accelerometers show that the train moves. `middle`: the median reading."""
    if _jumped_away(train, axle) or _dropped_out(train, axle) or _frozen(train, axle) or axle.roughness > _TOO_ROUGH:
        axle.sound_time = 0.0
        return FAILED
    if axle.health == FAILED:
        # If the reference itself has gone wrong, the other sensors vouch for this one.
        error = min(abs(axle.reading * axle.correction - train.reference), abs(axle.reading - middle))
        agrees = error < _AGREEMENT_SPEED + _AGREEMENT_SHARE * abs(train.reference)
        axle.sound_time = axle.sound_time + train.period * (axle.reading != 0) if agrees else 0.0
        if axle.sound_time < _PROBATION:
            return FAILED
    if axle.reading != 0 or not seen_moving:
        axle.silent_time = 0.0
        return TURNING if axle.reading != 0 else STILL
    # A locked wheel reads zero too, but only for as long as its brake is on.
    unexplained = axle.released and abs(train.reference) > _SURELY_MOVING
    axle.silent_time, axle.sound_time = axle.silent_time + train.period if unexplained else 0.0, 0.0
    return FAILED if axle.silent_time > _SILENT_TIME else SILENT


@compiled
def _jumped_away(train: Record, axle: Record) -> bool:
    """A locked wheel that meets dry rail also jumps, but towards the train's speed."""
    fastest = _FORCE_MARGIN * axle.most_force / axle.rotating_mass
    # Near rest, a reading changes by all that the wheel gained over one tooth.
    if abs(axle.reading - axle.last) <= fastest * train.period + math.sqrt(2 * fastest * train.pitch):
        return False
    return abs(axle.reading * axle.correction - train.reference) > abs(axle.last * axle.correction - train.reference)


@compiled
def _dropped_out(train: Record, axle: Record) -> bool:
    """It fell to zero faster than its brake could have stopped the wheel, on a train that did not stop."""
    stoppable = _SLOWEST_DROP + _FORCE_MARGIN * axle.brake_force / axle.rotating_mass * train.period
    return axle.reading == 0 and min(abs(axle.last), abs(train.reference)) > stoppable


@compiled
def _frozen(train: Record, axle: Record) -> bool:
    # In a slide the reference follows the fastest wheel, so it cannot show that this one is frozen.
    changed = abs(train.reference - axle.reference_at_change) > _FROZEN_CHANGE or train.protected != 0
    return is_stale(train, axle) and changed
