"""How the loop kept time."""

from array import array
from typing import Any

import numpy as np

from railhil.frames import Floats, Timing


class TimingScorer:
    def __init__(self, period: float, paced: bool) -> None:
        self._period = period
        self._paced = paced
        self._started, self._jitter, self._latency = array("d"), array("d"), array("d")
        self._late = 0

    def add(self, timing: Timing) -> None:
        self._started.append(timing.started)
        self._jitter.append(timing.jitter)
        self._latency.append(timing.latency)
        self._late += timing.late

    @property
    def latencies(self) -> Floats:
        return np.array(self._latency)

    @property
    def jitters(self) -> Floats:
        return np.array(self._jitter if self._paced else [])

    @property
    def periods(self) -> Floats:
        return np.diff(self._started)

    def figures(self) -> dict[str, Any]:
        return {
            "period_s": self._period,
            "ticks": len(self._started),
            "late_ticks": self._late,
            "latency_p50_s": _percentile(self.latencies, 50),
            "latency_p99_s": _percentile(self.latencies, 99),
            "jitter_p99_s": _percentile(self.jitters, 99),
            "period_max_s": _percentile(self.periods, 100),
            "wall_s": self._started[-1] - self._started[0] if self._started else None,
        }


def _percentile(values: Floats, percent: float) -> float | None:
    return float(np.percentile(values, percent)) if len(values) else None
