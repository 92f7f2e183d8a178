"""Isothermal air through a hole.

An amount of air is counted as pressure times volume, in Pa m3, which is its mass times R T.
"""

import math

from railhil.compiling import compiled
from railhil.model.air import ATMOSPHERE, RT

_DISCHARGE = 0.6  # published


def conductance(diameter: float) -> float:
    """`C` in `flow = C sqrt(p1^2 - p2^2)`, with absolute pressures; in m3/s."""
    return _DISCHARGE * math.pi / 4 * diameter**2 * math.sqrt(RT)


@compiled
def flow(source: float, sink: float, hole: float) -> float:
    """Through a `hole` of conductance `C`, one way only."""
    return hole * math.sqrt(max(source - sink, 0.0) * max(source + sink + 2 * ATMOSPHERE, 0.0))


@compiled
def passed(source: float, source_volume: float, sink: float, sink_volume: float, hole: float, time: float) -> float:
    """The air that goes from one vessel to another in a short time: never more than makes their pressures equal."""
    return min(flow(source, sink, hole) * time, max(source - sink, 0.0) / (1 / source_volume + 1 / sink_volume))


@compiled
def after_venting(pressure: float, volume: float, hole: float, time: float) -> float:
    """`V dp/dt = -C sqrt(p^2 - pa^2)`, solved exactly, for a `hole` of conductance `C`."""
    if hole == 0 or pressure <= 0:
        return pressure
    left = math.acosh(1 + pressure / ATMOSPHERE) - hole * time / volume
    return ATMOSPHERE * (math.cosh(max(left, 0.0)) - 1)
