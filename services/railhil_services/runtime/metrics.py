"""Prometheus metrics. Every series carries the labels `rig` and `role`."""

from typing import Any, NamedTuple

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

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
        return self._series(Counter, name, text, labels)

    def gauge(self, name: str, text: str, *labels: str) -> Any:
        return self._series(Gauge, name, text, labels)

    def histogram(self, name: str, text: str, buckets: tuple[float, ...] = DURATIONS) -> Any:
        return self._series(Histogram, name, text, (), buckets=[round(edge, 7) for edge in buckets])

    def _series(self, kind: Any, name: str, text: str, labels: tuple[str, ...], **options: Any) -> Any:
        """The series itself, or with `labels` a function from their values to the series."""
        family = kind(f"railhil_{name}", text, [*self._labels, *labels], registry=self.registry, **options)
        series = _Family(family, tuple(self._labels.values()))
        return series if labels else series()


class _Family(NamedTuple):
    family: Any
    common: tuple[str, ...]

    def __call__(self, *values: str) -> Any:
        return self.family.labels(*self.common, *values)

    def clear(self) -> None:
        self.family.clear()
