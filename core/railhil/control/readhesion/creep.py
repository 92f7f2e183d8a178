"""Creep control: hold each wheel just short of the peak of its own curve. docs/readhesion.md has its table.

target slip   w* = c v, and more at a crawl, where teeth are rare
limit         Fe <= F + m (a + k (w* - w)) + a push that fades as w nears w*
seeking       c grows while the curve still rises, and falls past the peak and at a breakaway
"""

import math

from railhil.compiling import Record, Records, compiled
from railhil.control.readhesion.observer import DITHER, dither_phase, elasticity, observe
from railhil.frames import Floats

RAMPING, FREE, CREEPING, SPINNING, SCOUTING = range(3, 8)

# All fitted, on seeds 1 to 6.
FIRST_CREEP = 0.034
_LEAST_CREEP, _MOST_CREEP = 0.004, 0.25
_MOST_SLIP = 1.0  # m/s
_SLOWEST, _CRAWL = 0.05, 0.3  # m/s
_LEAST_TARGET = 0.01  # m/s
_CRAWL_TARGET = 0.145  # m/s2: m/s more of target for each second between two teeth
_MOST_CRAWL_TARGET = 0.35  # m/s
_GAIN = 33.0  # 1/s
_GAIN_PER_TOOTH = 0.167  # the gain is at most this over the time between two teeth
_PUSH = 0.05  # of the motor's full force
_LEAD, _LEAD_FROM = 2.9, 0.03  # a cut beyond this share of the full force is overdone, to beat the motor's lag
_BREAKAWAY_SHARE, _BREAKAWAY_SLIP = 1.6, 0.13  # of the target, and m/s on top
_AFTER_BREAKAWAY = 0.75  # of the creep
_AIMED_ELASTICITY = 0.013
_SEEKING_UP, _MOST_UP = 5.1, 0.22  # 1/s per unit of elasticity, and 1/s
_SEEKING_DOWN, _MOST_DOWN = 6.5, 1.3
_INHERITED = 0.89  # of a crawl's target, that the creep starts from
_STARTING_RESERVE = 0.055  # of the force, held back at rest
_UNDER_WAY = 0.5  # m/s, or else this long, by when it is given
_LONGEST_START = 13.0  # s
_SCOUTING_SHARE = 0.91  # of its force, that a scout keeps
_SCOUTING_TIME = 0.4  # s, and for as long as its slip still falls faster than this
_COMING_BACK = 0.1  # m/s2
_LONGEST_SCOUTING = 2.0  # s (assumed); against a reference that runs away, a true wheel seems to fall for good


def first_state(speed: float) -> int:
    """From rest, the wide target of a crawl already leaves room for the ramp."""
    return RAMPING if abs(speed) > _CRAWL else FREE


@compiled
def _next_state(train: Record, axle: Record, row: int, limit: float, target: float) -> int:
    if axle.slip > _BREAKAWAY_SHARE * target + (0.0 if axle.state == SPINNING else _BREAKAWAY_SLIP):
        return SPINNING
    # While the couplers stretch, a locomotive runs ahead of its train, which looks like creep.
    if axle.state == RAMPING and train.pulling_time < train.ramp_time:
        return RAMPING
    if row == train.scout:
        return SCOUTING
    return CREEPING if limit < min(max(axle.ramped, axle.force), axle.crawl_grip) else FREE


@compiled
def limit_creep(train: Record, axle: Record, row: int, speed: float) -> None:
    """Sets `ceiling`: the most force that the axle may have."""
    if math.isnan(axle.slip):
        axle.state = FREE
        return
    observe(train, axle, speed)
    pace = max(abs(train.reference), _SLOWEST)
    target = max(axle.creep * pace, min(_LEAST_TARGET + _CRAWL_TARGET * train.pitch / pace, _MOST_CRAWL_TARGET))
    limit = _limit(train, axle, speed, target * (1 + DITHER * math.sin(dither_phase(train))))

    state = _next_state(train, axle, row, limit, target)
    if state == SCOUTING and axle.state != SCOUTING:
        axle.scouting_force = _SCOUTING_SHARE * axle.mean_force
    if state == SPINNING and axle.state != SPINNING:
        axle.creep *= _AFTER_BREAKAWAY
    if state == CREEPING:
        _seek(train, axle, target, pace)
    axle.state = state

    limit = axle.full if state == RAMPING else min(limit, axle.scouting_force) if state == SCOUTING else limit
    axle.ceiling = max(min(limit, axle.full), 0.0)
    under_way = max(pace / _UNDER_WAY, train.pulling_time / _LONGEST_START)
    if under_way < 1:
        axle.ceiling = min(axle.ceiling, axle.ramped * (1 - _STARTING_RESERVE * (1 - under_way)))


@compiled
def _limit(train: Record, axle: Record, speed: float, target: float) -> float:
    between_teeth = max(train.pitch / max(abs(speed), _SLOWEST), train.period)
    gain = min(_GAIN, _GAIN_PER_TOOTH / between_teeth)
    limit = axle.rail_force + axle.rotating_mass * (train.acceleration + gain * (target - axle.slip))
    limit += _PUSH * axle.full * min(max(1 - axle.slip / target, 0.0), 1.0)
    return limit - _LEAD * max(axle.motor_force - limit - _LEAD_FROM * axle.full, 0.0)


@compiled
def _seek(train: Record, axle: Record, target: float, pace: float) -> None:
    rise = elasticity(train, axle, target) - _AIMED_ELASTICITY
    rate = min(_SEEKING_UP * rise, _MOST_UP) if rise > 0 else max(_SEEKING_DOWN * rise, -_MOST_DOWN)
    creep = max(axle.creep, _INHERITED * target / pace) * (1 + rate * train.period)
    axle.creep = min(max(creep, _LEAST_CREEP), _MOST_CREEP, _MOST_SLIP / pace)


@compiled
def choose_scout(train: Record, axles: Records) -> None:
    """Where every measured wheel creeps, one at a time pulls less, so that the odometry has a true one."""
    train.scouting_time += train.period
    if not train.needs_scout:
        return
    has_scout = train.scout >= 0 and math.isfinite(axles[train.scout].slip) and train.scouting_time < _LONGEST_SCOUTING
    if has_scout and (train.scouting_time < _SCOUTING_TIME or axles[train.scout].acceleration < -_COMING_BACK):
        return
    gripping = measured = 0
    for axle in axles:
        measured += math.isfinite(axle.slip)
        gripping += math.isfinite(axle.slip) and (axle.state == FREE or axle.state == RAMPING)
    last, train.scout, train.scouting_time = train.scout, -1, 0.0
    if measured < 2 or 2 * gripping > measured:
        return
    for step in range(1, len(axles) + 1):
        if math.isfinite(axles[(last + step) % len(axles)].slip):
            train.scout = (last + step) % len(axles)
            return


@compiled
def share_shortfall(axles: Records, power_limit: Floats) -> None:
    """Axles with grip to spare make up for the others, within the driver's total."""
    shortfall = room = 0.0
    for axle in axles:
        shortfall += axle.ramped - axle.force
        room += _room(axle, power_limit)
    for axle in axles:
        axle.force += _room(axle, power_limit) * min(shortfall / (room + 1.0), 1.0)


@compiled
def _room(axle: Record, power_limit: Floats) -> float:
    known = math.isfinite(axle.slip) and axle.wheel_speed != 0 and axle.state != RAMPING
    return max(min(axle.ceiling, power_limit[axle.index]) - axle.force, 0.0) if known else 0.0
