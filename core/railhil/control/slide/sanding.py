"""When to call for sand. The times and speeds are assumed."""

import math

import numpy as np

from railhil.frames import State
from railhil.model.control import SlideSettings
from railhil.model.units import KMH

_CONFIRM = 0.2  # s of poor grip before the call, so that a rail joint or one bad reading costs no sand
_RUN_ON = 3.0  # s after it, because sand that works hides the reason for it
_SLOWEST = 3 * KMH  # when braking; sand under a standing train can hide it from a track circuit


class SandCall:
    """Sand flows while slide protection holds back a braked axle, or while a wheel spins under power."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._poor_for, self._good_for = 0.0, math.inf

    def step(self, state: State, settings: SlideSettings, protected_axles: int) -> bool:
        demand, motion = state.demand, state.motion
        speed = abs(motion.speed)
        if (
            not settings.sanding
            or settings.law == "off"
            or not (speed > _SLOWEST if demand.braking else demand.traction)
        ):
            self._poor_for, self._good_for = 0.0, math.inf
            return False
        if demand.braking:
            poor = protected_axles > 0
        else:
            spin = (motion.axle_speed - motion.speed) * (-1 if demand.reverse else 1)
            poor = bool(np.count_nonzero(spin > settings.slip_speed + settings.creep * speed))
        self._poor_for = self._poor_for + self._period if poor else 0.0
        self._good_for = 0.0 if self._poor_for >= _CONFIRM else self._good_for + self._period
        return self._good_for < _RUN_ON
