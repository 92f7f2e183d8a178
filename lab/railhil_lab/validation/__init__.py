"""The papers' experiments, run on the twin, with each published figure beside ours."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

from railhil.errors import InputError, suggestion
from railhil_lab.report.page import Section, Table, write_page
from railhil_lab.validation import allocation, deceleration, estimation, readhesion, sand, slide
from railhil_lab.validation.findings import Findings, Row

__all__ = ["METHODS", "Row", "validate"]

METHODS: dict[str, Callable[[Callable[[str], None]], Findings]] = {
    "deceleration": deceleration.run,
    "allocation": allocation.run,
    "slide": slide.run,
    "sand": sand.run,
    "readhesion": readhesion.run,
    "estimation": estimation.run,
}

_FORMAT = 1
_KINDS = (
    "Every figure of ours comes from the twin, not from a train. A validation is a published figure that no "
    "parameter was fitted to; a calibration is one that a parameter was fitted to."
)


def validate(out: Path, only: Sequence[str], progress: Callable[[str], None]) -> list[Row]:
    """Runs the methods named in `only`, or all if it is empty, and writes validation.html and .json into `out`."""
    for method in only:
        if method not in METHODS:
            raise InputError(f"'{method}' is not a method; {suggestion(method, METHODS)}")
    out.mkdir(parents=True, exist_ok=True)
    found = {method: _run(method, progress) for method in METHODS if method in only or not only}
    rows = [row for findings in found.values() for row in findings.rows]
    missed = sum(row.met is False for row in rows)

    data = {
        "format": _FORMAT,
        "passed": not missed,
        "rows": [row._asdict() for row in rows],
        "runs": {method: findings.runs for method, findings in found.items()},
    }
    (out / "validation.json").write_text(json.dumps(data, indent=2, allow_nan=False) + "\n", encoding="utf-8")

    targets = sum(row.met is not None for row in rows)
    verdict = f"{'FAILED' if missed else 'PASSED'}: {targets - missed} of {targets} targets met"
    sections = [section for findings in found.values() for section in findings.sections]
    write_page(out / "validation.html", "Validation", verdict, not missed, [_overview(rows), *sections])
    return rows


def _run(method: str, progress: Callable[[str], None]) -> Findings:
    return METHODS[method](lambda text: progress(f"{method}: {text}"))


def _overview(rows: list[Row]) -> Section:
    met = {True: "pass", False: "miss", None: ""}
    table = Table(
        ("Method", "Figure", "Published", "Ours", "Target", "Kind", "Result"),
        [(row.method, row.figure, row.published, row.ours, row.target, row.kind, met[row.met]) for row in rows],
    )
    return Section("Published figures and ours", _KINDS, table)
