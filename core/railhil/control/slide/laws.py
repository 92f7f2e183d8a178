"""The two laws. Each maps a valve's slip and its rate to what its brake should do; docs/slide.md has the rules.

`depth` is slip over the slip that is allowed. `rate` is the wheel's deceleration beyond the train's, in m/s2.
A law gives three numbers:

- release: how fast to shed brake force, over the wheelset's rotating mass, in m/s3;
- refill: how fast to restore it, as a share of the present force per second;
- the degree of slide, from 0 to 1.
"""

import numpy as np

from railhil.compiling import compiled
from railhil.frames import Floats

OFF, THRESHOLD, FUZZY = range(3)
LAWS = {"off": OFF, "threshold": THRESHOLD, "fuzzy": FUZZY}

_FULL_RELEASE = 1e4  # m/s3; more than any valve gives
_VENT_RATE = 6.0  # m/s2; fitted, like the next four
_RECOVERY_RATE = -0.1  # m/s2
_DEEP = 2.5
_STEPPED_RELEASE = 20.0  # m/s3
_STEPPED_REFILL = 0.5  # 1/s


@compiled
def threshold(depth: float, rate: float) -> tuple[float, float, float]:
    """Vent in steps on slip, and at once on a deep or sudden one. Hold while the wheel recovers; apply in steps."""
    recovering = rate < _RECOVERY_RATE
    if (depth > 0.5 and rate > _VENT_RATE) or (depth > _DEEP and not recovering):
        return _FULL_RELEASE, 0.0, 1.0
    if depth > 1 and not recovering:
        return _STEPPED_RELEASE, 0.0, 1.0
    if recovering:
        return 0.0, 0.0, 0.5 if depth > 1 else 0.0
    return 0.0, _STEPPED_REFILL, 0.0


# Where each triangular set peaks. Neighbours overlap so that memberships sum to one.
_DEPTHS = np.array([0.6, 1.2, 4.0])  # small, medium, large
_RATES = np.array([-4.0, -0.8, 0.0, 2.0, 12.0])  # surging, recovering, steady, diverging, plunging
# A row for each depth and a column for each rate (fitted).
_RELEASE = np.array([[0.0, 0, 0, 10, 130], [0, 0, 3, 35, 180], [0, 3, 12, 50, 200]])
_REFILL = np.array([[1.5, 0, 0.2, 0, 0], [1, 0, 0, 0, 0], [0, 0, 0, 0, 0]])
_DEGREE = np.array([[0, 0, 0, 0.2, 0.7], [0.2, 0.3, 0.5, 0.7, 1], [0.6, 0.8, 1, 1, 1]])


@compiled
def fuzzy(depth: float, rate: float) -> tuple[float, float, float]:
    """Zero-order Sugeno inference: AND is the product, and each output is the rules' weighted mean."""
    release = refill = degree = 0.0
    for row in range(len(_DEPTHS)):
        for column in range(len(_RATES)):
            strength = _membership(depth, _DEPTHS, row) * _membership(rate, _RATES, column)
            release += strength * _RELEASE[row, column]
            refill += strength * _REFILL[row, column]
            degree += strength * _DEGREE[row, column]
    return release, refill, degree


@compiled
def _membership(value: float, peaks: Floats, which: int) -> float:
    neighbour = which + 1 if value > peaks[which] else which - 1
    if not 0 <= neighbour < len(peaks):
        return 1.0
    return max(1 - (value - peaks[which]) / (peaks[neighbour] - peaks[which]), 0.0)
