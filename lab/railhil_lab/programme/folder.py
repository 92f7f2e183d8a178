"""A test's folder: which one it gets, and its three results."""

import itertools
import re
import shutil
from pathlib import Path

from railhil.errors import InputError
from railhil_lab.programme import junit, page, running
from railhil_lab.programme.changes import earlier_result
from railhil_lab.programme.definition import Plan, UnitTest
from railhil_lab.programme.judging import Summary
from railhil_lab.report.page import PLOTLY
from railhil_lab.running.folders import RUNS
from railhil_lab.sweep import journal

JUNIT = "junit.xml"


def choose(plan: Plan, out: Path | None, *, overwrite: bool) -> Path:
    """An unfinished test is resumed. A finished one is not handed out as new, for the unit may since have changed."""
    if out is None:
        stem = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', plan.expansion.programme.name)[:60]}-{plan.test.fingerprint[:8]}"
        folders = (RUNS / (stem if count == 1 else f"{stem}-{count}") for count in itertools.count(1))
        out = next(folder for folder in folders if not _is_finished(folder))
    if overwrite and (out / f"{UnitTest.noun}.json").is_file():
        _clear(out, plan.test)
    elif plan.test.clock != "inline" and _is_finished(out):
        raise InputError(f"{out}: holds a finished test; choose another --out, or add --overwrite")
    return out


def _is_finished(folder: Path) -> bool:
    """With a run in which the rig failed, it is not."""
    try:
        return earlier_result(folder).exit_code != 3
    except InputError:
        return False


def _clear(folder: Path, test: UnitTest) -> None:
    with journal.appending(folder, test, journal.Shard()) as append:  # which refuses while a test is running there
        for name in (journal.SUMMARY, journal.PAGE, JUNIT, PLOTLY):
            (folder / name).unlink(missing_ok=True)
        append.withdraw(everything=True)
        for name in (running.RUNS, running.BUILT_IN):
            for run in (folder / name).glob("[0-9][0-9]*"):
                if (run / running.SCENARIO).is_file():
                    shutil.rmtree(run)
        (folder / f"{test.noun}.json").unlink()


def summary_text(summary: Summary) -> str:
    return summary.model_dump_json(indent=2) + "\n"


def write_results(folder: Path, summary: Summary) -> None:
    with journal.replacing(folder / journal.PAGE) as draft:
        page.write(draft, summary)
    with journal.replacing(folder / JUNIT) as draft:
        junit.write(draft, summary)
    with journal.replacing(folder / journal.SUMMARY) as draft:
        draft.write_text(summary_text(summary), encoding="utf-8")
