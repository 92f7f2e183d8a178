"""Eases one brake at a time while every wheel slides, so that the odometry always has a wheel that rolls true."""

import math

from railhil.compiling import Record, Records, compiled
from railhil.control.slide.valve import WATCHING

# All assumed.
TURN = 0.9  # s, unless the wheel is still gaining then
_REST = 0.6  # s between turns
_GAINING = -0.5  # m/s2: a wheel with a lower rate has not caught up with the train yet


@compiled
def probed_axle(train: Record, valves: Records) -> int:
    """The axle whose turn it is; -1 if none's. A turn that ended early would leave the reference too low."""
    ending = train.probe_time < TURN <= train.probe_time + train.period
    if not (ending and valves[train.probed].rate < _GAINING):
        train.probe_time += train.period
    if train.probe_time > TURN + _REST and _all_protected(valves):
        train.probe_time = 0.0
        train.probed = (train.probed + 1) % len(valves)
        while valves[train.probed].state == WATCHING:
            train.probed = (train.probed + 1) % len(valves)
    return train.probed if train.probe_time < TURN else -1


@compiled
def _all_protected(valves: Records) -> bool:
    protected = False
    for valve in valves:
        if valve.state == WATCHING and math.isfinite(valve.depth):
            return False
        protected |= valve.state != WATCHING
    return protected
