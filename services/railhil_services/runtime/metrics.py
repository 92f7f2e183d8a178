"""Prometheus metrics. Every series carries the labels `rig` and `role`."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector, disable_created_metrics
from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

# The default buckets begin at 5 ms, which cannot resolve a 10 ms loop.
_MILLISECONDS = (0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 7, 10, 14, 20, 30, 50, 200)
DURATIONS = tuple(ms / 1000 for ms in _MILLISECONDS)
# Close around the round periods from 2,000 to 20 Hz. A wide bucket would make a steady period look irregular.
_ROUND_PERIODS, _SHARES = (0.5, 1, 2, 5, 10, 20, 50), (0.7, 0.9, 0.99, 1.01, 1.1, 1.3, 1.5)
PERIODS = tuple(sorted({round(ms * share / 1000, 7) for ms in _ROUND_PERIODS for share in _SHARES} | {0.2}))


class Metrics:
    def __init__(self, rig: str, role: str) -> None:
        disable_created_metrics()
        self.registry = CollectorRegistry()
        self._labels = {"rig": rig, "role": role}
        ProcessCollector(registry=self.registry)

    def counter(self, name: str, text: str, *labels: str) -> Any:
        if labels:
            return self._series(Counter, name, text, labels)
        self.registry.register(total := _Total(f"railhil_{name}", text, self._labels))
        return total

    def gauge(self, name: str, text: str, *labels: str) -> Any:
        return self._series(Gauge, name, text, labels)

    def histogram(self, name: str, text: str, buckets: tuple[float, ...] = DURATIONS) -> Any:
        edges = [round(edge, 7) for edge in buckets]
        self.registry.register(histogram := _Histogram(f"railhil_{name}", text, self._labels, edges))
        return histogram

    def _series(self, kind: Any, name: str, text: str, labels: tuple[str, ...]) -> Any:
        """The series itself, or with `labels` a function from their values to the series."""
        family = kind(f"railhil_{name}", text, [*self._labels, *labels], registry=self.registry)
        series = _Family(family, tuple(self._labels.values()))
        return series if labels else series()


class _Total(Collector):
    """For the loop's thread alone. The library's counters and histograms lock, and took a tenth of a tick's work."""

    def __init__(self, name: str, text: str, labels: dict[str, str]) -> None:
        self._name, self._text, self._labels = name, text, labels
        self._sum = 0.0

    def inc(self, amount: float = 1.0) -> None:
        self._sum += amount

    def collect(self) -> Iterator[Metric]:
        family = CounterMetricFamily(self._name, self._text, labels=list(self._labels))
        family.add_metric(list(self._labels.values()), self._sum)
        yield family


class _Histogram(_Total):
    def __init__(self, name: str, text: str, labels: dict[str, str], edges: list[float]) -> None:
        super().__init__(name, text, labels)
        self._edges, self._counts = edges, [0] * (len(edges) + 1)

    def observe(self, value: float) -> None:
        self._counts[bisect_left(self._edges, value)] += 1
        self._sum += value

    def collect(self) -> Iterator[Metric]:
        family = HistogramMetricFamily(self._name, self._text, labels=list(self._labels))
        buckets = zip([*map(floatToGoString, self._edges), "+Inf"], accumulate(self._counts.copy()), strict=True)
        family.add_metric(list(self._labels.values()), list(buckets), self._sum)
        yield family


class _Family(NamedTuple):
    family: Any
    common: tuple[str, ...]

    def __call__(self, *values: str) -> Any:
        return self.family.labels(*self.common, *values)

    def clear(self) -> None:
        self.family.clear()
