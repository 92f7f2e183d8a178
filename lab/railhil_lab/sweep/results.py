"""A sweep's summary and its CSV."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from railhil.model.expectations import METRICS
from railhil_lab.sweep.caveats import warnings
from railhil_lab.sweep.definition import Sweep
from railhil_lab.sweep.records import Ranking, Record, numbers

PERCENTILES = {"min": 0, "p5": 5, "median": 50, "p95": 95, "max": 100}
_NUMBER = re.compile(r"[-+]?[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?")


def summarise(sweep: Sweep, records: Sequence[Record], rank: Ranking, ranked_by: str | None = None) -> dict[str, Any]:
    counts = Counter(record.status for record in records)
    others = "".join(f", {counts[status]} {status}" for status in ("failed", "invalid", "crashed") if counts[status])
    figures = {}
    for figure in METRICS.values():
        if values := list(numbers(records, figure.key).values()):
            spread = dict(zip(PERCENTILES, np.percentile(values, list(PERCENTILES.values())).tolist(), strict=True))
            figures[figure.key] = {
                "count": len(values),
                "missing": len(records) - len(values),
                "mean": float(np.mean(values)),
            } | spread
    worst = None
    if record := min(records, key=rank, default=None):
        worst = record.model_dump(exclude={"sweep"})
        worst |= {"values": sweep.values(record.case), "command": sweep.command(record.case)}
    verdict = f"{'FAILED' if others else 'PASSED'}: {counts['passed']} of {len(records)} cases passed{others}"
    return {
        "format": 1,
        "sweep": sweep.model_dump(mode="json"),
        "passed": not others if records else None,
        "verdict": verdict if records else "NOTHING RAN: this shard has no case",
        "complete": len(records) == sweep.size,
        "warnings": warnings(sweep, records, ranked_by),
        "cases_with_warnings": sum(bool(record.warnings) for record in records),
        "cases": len(records),
        "counts": dict(counts),
        "figures": figures,
        "worst": worst,
    }


def write_csv(path: Path, sweep: Sweep, records: Sequence[Record]) -> None:
    keys = [figure.key for figure in METRICS.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            map(_cell, ["case", *sweep.values(0), "status", "verdict", "margin", *keys, "digest", "warnings"])
        )
        for record in records:
            row = [record.case, *sweep.values(record.case).values(), record.status, record.verdict, record.margin]
            warned = "; ".join(record.warnings or ())
            writer.writerow(map(_cell, [*row, *map(record.metrics.get, keys), record.digest, warned]))


def _cell(value: object) -> str:
    text = "" if value is None else " ".join(map(str, value)) if isinstance(value, list) else str(value)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
