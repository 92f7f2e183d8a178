"""What is kept of a case, and which case is the worst."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

from pydantic import BaseModel, field_validator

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
    warnings: list[str] | None = None  # None if the case did not run, or ran on a railhil that kept none
    missed: list[str] = []  # keys of the figures whose expectation did not hold
    unfinished: str = ""  # why the run did not end as its scenario asks

    @field_validator("metrics")
    @classmethod
    def _measured(cls, metrics: dict[str, Any]) -> dict[str, Any]:
        """One NaN would spoil a figure's whole spread, and its ranking."""
        return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in metrics.items()}

    @property
    def ran(self) -> bool:
        return self.status in ("passed", "failed")


Ranking = Callable[[Record], tuple[float, ...]]


def ranking(worst: str | None) -> Ranking:
    """The worst case sorts first. `worst` is FIGURE for the largest magnitude, or min:FIGURE or max:FIGURE."""
    if worst is None:
        return _by_expectations
    (end, _, name), key = worst.rpartition(":"), ranked_key(worst)
    if key not in {figure.key for figure in METRICS.values()}:
        raise InputError(f"--worst {worst}: unknown figure; {suggestion(name, METRICS)}")
    if end not in ("", "min", "max"):
        raise InputError(f"--worst {worst}: write it as FIGURE, min:FIGURE or max:FIGURE")

    def by_figure(record: Record) -> tuple[float, ...]:
        if (value := record.metrics.get(key)) is None:
            # A train that never stopped has no stopping distance, and is worse than any that has.
            return (-1 if record.status == "failed" else 1, *_by_expectations(record))
        size = len(value) if isinstance(value, list) else value
        return (0, {"": -abs(size), "min": size, "max": -size}[end], record.case)

    return by_figure


def ranked_key(worst: str) -> str:
    name = worst.rpartition(":")[2]
    return METRICS[name].key if name in METRICS else name


def _by_expectations(record: Record) -> tuple[float, ...]:
    order = ("failed", "crashed", "invalid", "passed").index(record.status)
    # A run that failed with every limit kept never stopped, or lost a law: no near miss is worse than that.
    unmeasured = record.status == "failed" and (record.margin is None or record.margin >= 0)
    return (order, not unmeasured, float("inf") if record.margin is None else record.margin, record.case)


def numbers(records: Sequence[Record], key: str) -> dict[int, float]:
    """A figure by case, where it was measured."""
    return {record.case: value for record in records if isinstance(value := record.metrics.get(key), int | float)}
