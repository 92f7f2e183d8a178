"""The two laws. Each maps an axle's slip and its rate to what its brake should do; docs/slide.md has the rules.

`depth` is slip over the slip that is allowed. `rate` is the wheel's deceleration beyond the train's, in m/s2.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railhil.frames import Floats


class Advice(NamedTuple):
    release: Floats  # how fast to shed brake force, over the wheelset's rotating mass, in m/s3
    refill: Floats  # how fast to restore it, as a share of the present force per second
    degree: Floats  # of slide, from 0 to 1


_FULL_RELEASE = 1e4  # more than any valve gives
_VENT_RATE = 6.0  # fitted, like the next two
_RECOVERY_RATE = -0.1
_STEPPED_REFILL = 2.0


def threshold(depth: Floats, rate: Floats) -> Advice:
    """Vent on slip or on deceleration, hold while the wheel recovers, and then apply in steps."""
    recovering = rate < _RECOVERY_RATE
    vent = ((depth > 1) & ~recovering) | ((depth > 0.5) & (rate > _VENT_RATE))
    grips = (depth <= 1) & ~recovering & ~vent
    return Advice(
        np.where(vent, _FULL_RELEASE, 0.0),
        np.where(grips, _STEPPED_REFILL, 0.0),
        np.where(vent, 1.0, 0.5 * (depth > 1)),
    )


# Where each triangular set peaks. Neighbours overlap so that memberships sum to one.
_DEPTHS = np.array([0.6, 1.2, 4.0])  # small, medium, large
_RATES = np.array([-4.0, -0.8, 0.0, 2.0, 12.0])  # surging, recovering, steady, diverging, plunging
# A row for each depth and a column for each rate (fitted).
_RULES = np.array(
    [
        [[0, 0, 0, 10, 130], [0, 0, 3, 35, 180], [0, 3, 12, 50, 200]],  # release
        [[1.5, 0, 0.2, 0, 0], [1, 0, 0, 0, 0], [0, 0, 0, 0, 0]],  # refill
        [[0, 0, 0, 0.2, 0.7], [0.2, 0.3, 0.5, 0.7, 1], [0.6, 0.8, 1, 1, 1]],  # degree
    ]
).reshape(3, -1)


def fuzzy(depth: Floats, rate: Floats) -> Advice:
    """Zero-order Sugeno inference: AND is the product, and each output is the rules' weighted mean."""
    strength = _memberships(depth, _DEPTHS)[:, None] * _memberships(rate, _RATES)
    return Advice(*_RULES @ strength.reshape(-1, len(depth)))


def _memberships(values: Floats, peaks: Floats) -> Floats:
    sets = np.arange(len(peaks), dtype=np.float64)
    return np.maximum(1 - np.abs(np.interp(values, peaks, sets) - sets[:, None]), 0.0)


LAWS: dict[str, Callable[[Floats, Floats], Advice]] = {"threshold": threshold, "fuzzy": fuzzy}
