"""How the loop kept time, and whether that was good enough to call real time."""

import math
from array import array
from collections import Counter
from typing import Any

import numpy as np

from railhil.control.roles import CONTROLLERS
from railhil.frames import Floats, Timing
from railhil.model.scenario import Scenario
from railhil_lab.scoring.fail_safes import FailSafeScorer
from railhil_services.safety.watchdog import WATCHDOG_TIME

ON_TIME, DEGRADED, NOT_REAL_TIME = "on time", "degraded", "not real time"

_FOR_A_MACHINE = "close other programs, allow real-time priority, lower `rate`, or use --clock lockstep on the twin"


class TimingScorer:
    def __init__(self, scenario: Scenario, fail_safes: FailSafeScorer, *, paced: bool) -> None:
        self._period = scenario.period
        self._limits = scenario.timing
        self._cycles = {role: scenario.cycle(role) for role in CONTROLLERS}
        self._fail_safes = fail_safes
        self._paced = paced
        self._started, self._jitter, self._latency = array("d"), array("d"), array("d")
        self._late = 0
        self._late_by_service: Counter[str] = Counter()
        self._stalled = 0.0  # s. The schedule slips after a stall, so however long it is, it makes one late tick.
        self._slipped = 0.0  # s, in stalls too short to count as such

    def add(self, timing: Timing) -> None:
        self._started.append(timing.started)
        self._jitter.append(timing.jitter)
        self._latency.append(timing.latency)
        if timing.late:
            self._late += 1
            self._late_by_service.update(timing.late_services)
            if timing.jitter > WATCHDOG_TIME:
                self._stalled += timing.jitter
            elif timing.jitter > self._period:
                self._slipped += timing.jitter

    @property
    def latencies(self) -> Floats:
        return np.array(self._latency)

    @property
    def jitters(self) -> Floats:
        return np.array(self._jitter if self._paced else [])

    @property
    def periods(self) -> Floats:
        return np.diff(self._started)

    @property
    def verdict(self) -> str | None:
        """None where there were no deadlines."""
        if not (self._paced and self._started):
            return None
        uncontrolled = self._fail_safes.unscripted_time + self._stalled
        if self._worst_percent > self._limits.failed_above or uncontrolled > self._limits.fail_safe_time:
            return NOT_REAL_TIME
        return DEGRADED if self._worst_percent > self._limits.degraded_above or self._stalled else ON_TIME

    @property
    def line(self) -> str:
        """The verdict for a person: the evidence and, unless all is well, who was late and what to try."""
        if self.verdict is None:
            return ""
        facts = [f"{self._late} of {len(self._started)} ticks were late ({self._late_percent:.1f} %)"]
        if self.verdict == ON_TIME:
            return f"{ON_TIME}: {facts[0]}"
        blamed, fail_safes = [service for service, _ in self._late_by_service.most_common(3)], self._fail_safes
        if blamed:
            facts[0] += ": " + ", ".join(f"{service} on {self._late_by_service[service]}" for service in blamed)
        for role, percent in self._missed_percents.items():
            if self._cycles[role] > 1 and percent > self._limits.degraded_above:
                facts.append(f"{role} missed {percent:.1f} % of its cycles")
        if self._slipped_percent > max(self._late_percent, self._limits.degraded_above):
            facts.append(f"short stalls took {self._slipped_percent:.1f} % of the time")
        if self._stalled:
            facts.append(f"the gateway or its machine stalled for {self._stalled:.2f} s")
        if fail_safes.unscripted_time:
            facts.append(fail_safes.in_words())
        return f"{self.verdict}: {'; '.join(facts)}. What to try: {self._advice}"

    @property
    def _advice(self) -> str:
        (latest, most), (_, next_most) = [*self._late_by_service.most_common(2), ("", 0), ("", 0)][:2]
        # A busy machine makes everybody late. Only a controller that stands out has a slow law.
        slow_law = latest in CONTROLLERS and most > 2 * next_most and not self._stalled
        advice = f"make the {latest} law's step faster, or {_FOR_A_MACHINE}" if slow_law else _FOR_A_MACHINE
        if lost := " and ".join(self._fail_safes.unscripted):
            return f"look in the events for why {lost} dropped out; if it was only slow, {advice}"
        return advice

    @property
    def _late_percent(self) -> float:
        return 100 * self._late / len(self._started)

    @property
    def _missed_percents(self) -> dict[str, float]:
        """A controller with a cycle of ten ticks can make only every tenth tick late."""
        ticks = len(self._started)
        return {role: 100 * self._late_by_service[role] / math.ceil(ticks / n) for role, n in self._cycles.items()}

    @property
    def _slipped_percent(self) -> float:
        return 100 * self._slipped / (self._slipped + len(self._started) * self._period)

    @property
    def _worst_percent(self) -> float:
        return min(max(self._late_percent, self._slipped_percent, *self._missed_percents.values()), 100.0)

    def figures(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "period_s": self._period,
            "cycles_s": {role: ticks * self._period for role, ticks in self._cycles.items()},
            "ticks": len(self._started),
            "late_ticks": self._late,
            "late_by_service": dict(self._late_by_service.most_common()),
            "latency_p50_s": _percentile(self.latencies, 50),
            "latency_p99_s": _percentile(self.latencies, 99),
            "jitter_p99_s": _percentile(self.jitters, 99),
            "period_max_s": _percentile(self.periods, 100),
            "wall_s": self._started[-1] - self._started[0] if self._started else None,
        }


def _percentile(values: Floats, percent: float) -> float | None:
    return float(np.percentile(values, percent)) if len(values) else None
