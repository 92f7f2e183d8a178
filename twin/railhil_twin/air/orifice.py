"""Isothermal air through a hole.

An amount of air is counted as pressure times volume, in Pa m3, which is its mass times R T.
"""

import math

from railhil.compiling import compiled
from railhil.model.air import ATMOSPHERE

RT = 287.05 * 293.15  # J/kg, at 20 degrees Celsius (assumed)
_DISCHARGE = 0.6  # published


def conductance(diameter: float) -> float:
    """`C` in `flow = C sqrt(p1^2 - p2^2)`, with absolute pressures; in m3/s."""
    return _DISCHARGE * math.pi / 4 * diameter**2 * math.sqrt(RT)


@compiled
def after_venting(pressure: float, volume: float, hole: float, time: float) -> float:
    """`V dp/dt = -C sqrt(p^2 - pa^2)`, solved exactly, for a `hole` of conductance `C`."""
    if hole == 0 or pressure <= 0:
        return pressure
    left = math.acosh(1 + pressure / ATMOSPHERE) - hole * time / volume
    return ATMOSPHERE * (math.cosh(max(left, 0.0)) - 1)
