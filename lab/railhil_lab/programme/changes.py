"""What has changed since an earlier result of a programme."""

import math
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from railhil.errors import InputError
from railhil.model.text import read_text
from railhil_lab.programme.judging import BY_KEY, JudgedRun, Judgement, Summary
from railhil_lab.sweep.journal import SUMMARY

_MOST_BYTES = 64 * 2**20
_NOISE = 0.02  # relative; a smaller change that flips no verdict is not listed
_ORDER = ("now fails", "now passes", "changed", "new", "gone")


def earlier_result(place: Path) -> Summary:
    path = place if place.is_file() else place / SUMMARY
    if not path.is_file():
        raise InputError(f"--against {place}: holds no finished test; name the folder of an earlier `railhil test`")
    try:
        earlier = Summary.model_validate_json(read_text(path, _MOST_BYTES))
    except ValidationError:
        raise InputError(f"--against {path}: not a test's summary, or damaged, or from a later railhil") from None
    if unknown := {each.key for run in earlier.runs for each in run.criteria} - set(BY_KEY):
        raise InputError(f"--against {path}: has the figure {min(unknown)}, which this railhil does not know")
    return earlier


def changes(earlier: Summary, now: Summary, place: Path) -> dict[str, Any]:
    before, after = ({run.name: run for run in summary.runs} for summary in (earlier, now))
    rows = [_row(name, None, "gone", before[name].status, "") for name in before if name not in after]
    for name, run in after.items():
        rows += _of_run(before[name], run) if name in before else [_row(name, None, "new", "", run.status)]
    differing = [key for key in ("programme", "train", "clock") if getattr(earlier, key) != getattr(now, key)]
    return {
        "against": str(place),
        "unit": earlier.unit,
        "verdict": earlier.verdict,
        "warnings": [f"The earlier result had another {key}: {getattr(earlier, key)}." for key in differing],
        "rows": sorted(rows, key=lambda row: _ORDER.index(row["change"])),
    }


def _of_run(before: JudgedRun, after: JudgedRun) -> list[dict[str, Any]]:
    rows = []
    if before.status != after.status:
        change = "changed" if "rig failed" in (before.status, after.status) else _flip(passes=after.status == "passed")
        rows.append(_row(after.name, None, change, before.status, after.status))
    if "rig failed" in (before.status, after.status):
        return rows
    old, new = ({each.key: each for each in run.criteria} for run in (before, after))
    for key in old | new:
        if change := _change(old.get(key), new.get(key)):
            rows.append(_row(after.name, key, change, *(_in_words(each.get(key)) for each in (old, new))))
    return rows


def _change(old: Judgement | None, new: Judgement | None) -> str:
    if old is None or new is None:
        return "new" if new else "gone"
    if old.passed != new.passed:
        return _flip(passes=new.passed)
    if isinstance(old.value, int | float) and isinstance(new.value, int | float):
        same = math.isclose(old.value, new.value, rel_tol=_NOISE) or old.shown(old.value) == new.shown(new.value)
    else:
        same = old.value == new.value
    return "" if same and old.limits == new.limits else "changed"


def _flip(*, passes: bool) -> str:
    return "now passes" if passes else "now fails"


def _in_words(criterion: Judgement | None) -> str:
    return f"{criterion.shown(criterion.value)} ({criterion.limits})" if criterion else ""


def _row(run: str, key: str | None, change: str, before: str, after: str) -> dict[str, Any]:
    return {"run": run, "key": key, "change": change, "before": before, "after": after}
