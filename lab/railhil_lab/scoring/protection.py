"""What slide protection and the odometry must not do: leave a brake vented, or take a moving train for stopped."""

from typing import Any

import numpy as np

from railhil.arrays import stacked
from railhil.frames import APPLY, VENT, Ints
from railhil_lab.scoring.spells import BATCH, Longest, latched
from railhil_lab.scoring.wheels import LOCK_COUNTS_ABOVE
from railhil_services.recorder.wheels import MOVING


class ProtectionScorer:
    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._vented = np.zeros(axles, dtype=bool)
        self._venting = Longest(axles, period)
        self._false_standstill_ticks = self._actions = 0
        self._valves = [np.full(axles, APPLY)]  # those of the last tick that was scored, and then those that wait
        self._speeds: list[float] = []

    def add(self, valve: Ints, believed_stopped: bool, speed: float) -> None:
        self._false_standstill_ticks += believed_stopped and abs(speed) > MOVING
        self._valves.append(valve)
        self._speeds.append(speed)
        if len(self._speeds) == BATCH:
            self._catch_up()

    def _catch_up(self) -> None:
        rows, fast = stacked(self._valves, len(self._vented)), np.abs(self._speeds) > LOCK_COUNTS_ABOVE
        before, valves = rows[:-1], rows[1:]
        self._valves, self._speeds = self._valves[-1:], []
        self._actions += int(np.count_nonzero(((valves > APPLY) & (valves != before))[fast]))
        if len(valves) and (self._vented.any() or (valves == VENT).any()):
            # A cylinder that is held after venting stays vented until its valve applies again.
            vented = latched(valves == VENT, valves == APPLY, self._vented)
            self._vented = vented[-1]
            self._venting.add(vented)

    def metrics(self) -> dict[str, Any]:
        self._catch_up()
        return {
            "max_vent_time_s": self._venting.time,
            "valve_actions": self._actions,
            "false_standstill_time_s": self._false_standstill_ticks * self._period,
        }
