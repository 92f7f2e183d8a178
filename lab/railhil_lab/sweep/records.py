"""What is kept of a case, and which case is the worst."""

from collections.abc import Callable, Sequence
from typing import Literal

from pydantic import BaseModel

from railhil.errors import InputError, suggestion
from railhil.model.expectations import METRICS


class Record(BaseModel):
    sweep: str
    case: int
    status: Literal["passed", "failed", "invalid", "crashed"]
    verdict: str
    digest: str = ""
    margin: float | None = None  # to the nearest limit, as a share of it; negative beyond it
    metrics: dict[str, int | float | list[int] | None] = {}


Ranking = Callable[[Record], tuple[float, ...]]


def ranking(worst: str | None) -> Ranking:
    """The worst case sorts first. `worst` is FIGURE for the largest magnitude, or min:FIGURE or max:FIGURE."""
    if worst is None:
        return _by_expectations
    end, _, name = worst.rpartition(":")
    key = METRICS[name].key if name in METRICS else name
    if key not in {figure.key for figure in METRICS.values()}:
        raise InputError(f"--worst {worst}: unknown figure; {suggestion(name, METRICS)}")
    if end not in ("", "min", "max"):
        raise InputError(f"--worst {worst}: write it as FIGURE, min:FIGURE or max:FIGURE")

    def by_figure(record: Record) -> tuple[float, ...]:
        if (value := record.metrics.get(key)) is None:
            return (1, *_by_expectations(record))
        size = len(value) if isinstance(value, list) else value
        return (0, {"": -abs(size), "min": size, "max": -size}[end], record.case)

    return by_figure


def _by_expectations(record: Record) -> tuple[float, ...]:
    order = ("failed", "crashed", "invalid", "passed").index(record.status)
    # A run that failed with every limit kept never stopped, or lost a law: no near miss is worse than that.
    unmeasured = record.status == "failed" and (record.margin is None or record.margin >= 0)
    return (order, not unmeasured, float("inf") if record.margin is None else record.margin, record.case)


def numbers(records: Sequence[Record], key: str) -> dict[int, float]:
    """A figure by case, where it was measured."""
    return {record.case: value for record in records if isinstance(value := record.metrics.get(key), int | float)}
