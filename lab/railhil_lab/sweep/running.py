"""Runs the cases that a folder still lacks."""

import contextlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from railhil.errors import InputError
from railhil.model.expectations import METRICS
from railhil.model.loading import load_scenario
from railhil_lab.scoring.result import Check, Result
from railhil_lab.sweep import journal
from railhil_lab.sweep.definition import NEVER_ENDS, Sweep, contents_now
from railhil_lab.sweep.records import Record
from railhil_lab.validation.parallel import as_finished

_WATCHING_SHARE = 0.02  # of the time, spent on making sure that no file has changed


def run_shard(
    sweep: Sweep,
    shard: journal.Shard,
    folder: Path,
    jobs: int | None,
    progress: Callable[[str], None],
    interrupted: Callable[[], bool],
) -> list[Record]:
    """The shard's records in order; fewer if it is interrupted."""
    journal.claim(folder, sweep)
    wanted = shard.cases(sweep)
    with journal.appending(folder, shard) as append:
        known = journal.records_in([folder], sweep)
        # A crash may have been the machine's doing, so it gets another try.
        done = {number: record for number, record in known.items() if number in wanted and record.status != "crashed"}
        left = [number for number in wanted if number not in done]
        failures = sum(record.status != "passed" for record in done.values())
        cases, next_look = (
            as_finished(partial(_run_case, sweep), left, jobs and min(jobs, sweep.size), interrupted),
            0.0,
        )
        with contextlib.closing(cases) as finished:
            for index, outcome in finished:
                if isinstance(outcome, Exception):
                    if interrupted():
                        break
                    verdict = f"CRASHED: {type(outcome).__name__}: {outcome}"
                    outcome = Record(sweep=sweep.fingerprint, case=left[index], status="crashed", verdict=verdict)
                append(outcome)
                done[outcome.case] = outcome
                failures += outcome.status != "passed"
                progress(f"{len(done)} of {len(wanted)} cases, {failures} not passed")
                if (began := time.monotonic()) >= next_look:
                    _confirm(sweep, append)
                    next_look = began + (time.monotonic() - began) / _WATCHING_SHARE
        _confirm(sweep, append)
    return [done[number] for number in sorted(done)]


def _confirm(sweep: Sweep, append: journal.Appender) -> None:
    """Each case reads the files afresh, so an edit in mid-sweep would mix two experiments."""
    with contextlib.suppress(InputError, OSError):
        if contents_now(sweep) == sweep.contents:
            append.confirm()
            return
    append.withdraw()
    raise InputError(
        f"{sweep.scenario}: a scenario, train, track or law file changed during the sweep; "
        "undo that and the same command resumes, or choose another --out"
    )


def _run_case(sweep: Sweep, number: int) -> Record:
    from railhil_lab.inline import run_inline  # only workers need the twin

    record = partial(Record, sweep=sweep.fingerprint, case=number)
    try:
        scenario = load_scenario(sweep.scenario, sweep.settings(sweep.values(number)))
        if scenario.until == "never":
            raise InputError(NEVER_ENDS)
        result = Result(scenario, "inline", run_inline(scenario, own=sweep.laws))
    except InputError as error:
        return record(status="invalid", verdict=f"INVALID: {error}")
    return record(
        status="passed" if result.passed else "failed",
        verdict=result.verdict,
        digest=result.digest,
        margin=min((margin for check in result.checks for margin in _margins(check)), default=None),
        metrics=result.metrics,
        warnings=[*result.warnings, *(() if result.checks else ["the scenario expects nothing"])],
    )


def _margins(check: Check) -> list[float]:
    """Timing is left out, because it differs from run to run."""
    low, high = check.expectation.minimum, check.expectation.maximum
    if check.expectation.figure not in METRICS.values():
        return []
    if not isinstance(check.value, int | float):
        return [] if check.passed else [-1.0]
    scale = ((high - low) / 2 if low is not None and high is not None else 0) or abs(low or high or 1)
    gaps = [sign * (check.value - limit) / scale for sign, limit in ((1, low), (-1, high)) if limit is not None]
    # A count that rests at a limit of zero would hide every other expectation's margin.
    return [gap for gap in gaps if gap or check.value]
