"""A valve's states, and what each asks of the brake. docs/slide.md has the table."""

import math

from railhil.compiling import Record, compiled
from railhil.control.slide.laws import FUZZY, OFF, fuzzy, threshold
from railhil.control.slide.sensing import PRESSURE_MARGIN

WATCHING, SLIDING, GRIPPING, TIMED_OUT, HANDING_BACK = range(5)

# All assumed. Depths are in units of the allowed slip.
_SLOWEST = 0.6  # m/s, below which a toothed wheel is too slow to control on
_ONSET_RATE = 1.0  # m/s2
_SURE_DEPTH = 1.8  # a steady slip below this may be a wheel whose diameter is not learnt yet
_FIRM_DEPTH = 0.6  # below it, a wheel can take a quick refill
_IDLE_DEPTH = 0.1  # a wheel that creeps less is far from its rail's peak
_PATIENCE = 1.0  # s of grip after which refilling is twice as fast
_FULL = 0.97  # of the demand
_FORCED_APPLY = 2.0  # s after the venting time ran out
_QUICK_REFILL_SHARE = 0.92  # of the force that the rail last carried
_QUICK_REFILL_RATE = 4.0  # 1/s
_PROBING_RELEASE = 0.5  # 1/s, at which the force of a probed wheel falls
_PROBING_RECOVERY = -2.0  # m/s2, the rate at which that wheel is seen to recover
_HANDING_BACK_REFILL = 2.0  # 1/s
_LEAST_DEGREE = 0.1  # while a brake is held back, even if its wheel grips for the moment


@compiled
def next_state(train: Record, valve: Record) -> int:
    restored = valve.pressure >= _FULL * valve.supply - PRESSURE_MARGIN and valve.regeneration_share >= _FULL
    if math.isnan(valve.depth) or train.speed <= _SLOWEST:
        return WATCHING
    if train.law == OFF:
        return WATCHING if valve.state == WATCHING or restored else HANDING_BACK
    if valve.state == WATCHING:
        onset = valve.braked and valve.depth > (1.0 if valve.rate > _ONSET_RATE else _SURE_DEPTH)
        return SLIDING if onset else WATCHING
    if valve.cut_off_time > train.max_vent_time - train.period / 2 or 0 < valve.forced_time < _FORCED_APPLY:
        return TIMED_OUT
    if valve.depth > 1:
        return SLIDING
    return WATCHING if valve.grip_time > _PATIENCE and restored else GRIPPING


@compiled
def enter(train: Record, valve: Record, state: int, rotating_mass: float) -> None:
    if state == SLIDING and valve.state != SLIDING:
        # At the edge of a slide, the rail carries the brake's force less what slows the wheelset.
        valve.carried = valve.force - rotating_mass * valve.rate
    valve.grip_time = valve.grip_time + train.period if state == GRIPPING else 0.0
    valve.forced_time = valve.forced_time + train.period if state == TIMED_OUT else 0.0
    valve.state = state


@compiled
def advise(train: Record, valve: Record, rotating_mass: float, probed: bool) -> float:
    """The relative change of brake force that is wanted, in 1/s. It also sets the valve's degree of slide."""
    if valve.state == HANDING_BACK:
        valve.degree = _LEAST_DEGREE
        return _HANDING_BACK_REFILL
    depth, rate = valve.depth, valve.rate
    release, refill, degree = fuzzy(depth, rate) if train.law == FUZZY else threshold(depth, rate)
    valve.degree = max(degree if valve.grip_time < _PATIENCE else 0.0, _LEAST_DEGREE)
    release *= rotating_mass / valve.force
    if valve.state == GRIPPING and valve.cut_off_time > train.max_vent_time / 2:
        return _HANDING_BACK_REFILL  # or the timer would force the full brake on a wheel that it has no cause to doubt
    if probed:
        return -max(release, _PROBING_RELEASE if rate > _PROBING_RECOVERY else 0.0)
    if refill > 0 and depth < _FIRM_DEPTH:
        refill += _QUICK_REFILL_RATE * min(max(_QUICK_REFILL_SHARE * valve.carried / valve.force - 1, 0.0), 1.0)
    # The longer a wheel grips, the likelier it is that the rail has improved.
    waited = valve.grip_time / _PATIENCE
    return refill * (1 + max(waited**2, waited**4 * (depth < _IDLE_DEPTH))) - release
