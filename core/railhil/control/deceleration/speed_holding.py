"""Holding a speed on a descent."""

from railhil.control.deceleration.blending import Blender
from railhil.control.deceleration.law import Situation
from railhil.control.deceleration.response import Response
from railhil.model.layout import Layout


class SpeedHolding:
    """u = (v - wanted) / r - drag, with v the speed once the commands now in the brakes have acted."""

    def __init__(self, layout: Layout, blender: Blender, response: Response) -> None:
        self._blender, self._response = blender, response
        # Slow enough for a brake that releases far more slowly than it applies.
        self._release_lag = float(layout.release_lag.mean())
        self._response_time = 3 * (blender.dead_time + blender.lag + self._release_lag)

    def effort(self, now: Situation, wanted_speed: float, air: float) -> float:
        """`air` is what the cylinders give now."""
        steady = -now.uphill - self._response.drag
        still_to_release = max(air - max(steady, 0.0), 0.0) * self._release_lag
        excess = now.speed + self._blender.shortfall - still_to_release - wanted_speed
        return min(excess / self._response_time + steady, now.ceiling)
