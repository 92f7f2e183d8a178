"""What slide protection and the odometry must not do: leave a brake vented, or take a moving train for stopped."""

from typing import Any

import numpy as np

from railhil.frames import APPLY, VENT, Ints
from railhil.model.units import KMH
from railhil_lab.scoring.wheels import LOCK_COUNTS_ABOVE, Longest

_MOVING = 1 * KMH


class ProtectionScorer:
    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._vented = np.zeros(axles, dtype=bool)
        self._any_vented = False
        self._venting = Longest(axles, period)
        self._false_standstill_ticks = self._actions = 0
        self._valves = [APPLY] * axles

    def add(self, valve: Ints, believed_stopped: bool, speed: float) -> None:
        self._false_standstill_ticks += believed_stopped and abs(speed) > _MOVING
        before, self._valves = self._valves, valve.tolist()
        if before != self._valves and abs(speed) > LOCK_COUNTS_ABOVE:
            self._actions += sum(APPLY < now != then for then, now in zip(before, self._valves, strict=True))
        if self._any_vented or VENT in self._valves:
            # A cylinder that is held after venting stays vented until its valve applies again.
            self._vented = (valve == VENT) | (self._vented & (valve != APPLY))
            self._any_vented = bool(self._vented.any())
            self._venting.add(self._vented)

    def metrics(self) -> dict[str, Any]:
        return {
            "max_vent_time_s": self._venting.time,
            "valve_actions": self._actions,
            "false_standstill_time_s": self._false_standstill_ticks * self._period,
        }
