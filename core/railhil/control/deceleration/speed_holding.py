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
        self._response_time = 3 * (blender.dead_time + blender.lag + float(layout.release_lag.mean()))

    def effort(self, now: Situation, wanted_speed: float) -> float:
        excess = now.speed + self._blender.shortfall - wanted_speed
        return min(excess / self._response_time - now.uphill - self._response.drag, now.ceiling)
