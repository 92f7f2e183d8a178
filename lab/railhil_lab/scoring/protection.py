"""What slide protection and the odometry must not do: leave a brake vented, or take a moving train for stopped."""

from typing import Any

import numpy as np

from railhil.frames import APPLY, VENT, Ints
from railhil.model.units import KMH
from railhil_lab.scoring.wheels import Longest

_MOVING = 1 * KMH


class ProtectionScorer:
    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._vented = np.zeros(axles, dtype=bool)
        self._any_vented = False
        self._venting = Longest(axles, period)
        self._false_standstill_ticks = 0

    def add(self, valve: Ints, believed_stopped: bool, speed: float) -> None:
        self._false_standstill_ticks += believed_stopped and abs(speed) > _MOVING
        if self._any_vented or VENT in valve.tolist():
            # A cylinder that is held after venting stays vented until its valve applies again.
            self._vented = (valve == VENT) | (self._vented & (valve != APPLY))
            self._any_vented = bool(self._vented.any())
            self._venting.add(self._vented)

    def metrics(self) -> dict[str, Any]:
        return {
            "max_vent_time_s": self._venting.time,
            "false_standstill_time_s": self._false_standstill_ticks * self._period,
        }
