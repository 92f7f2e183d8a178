"""Runs the cases that a folder still lacks."""

import contextlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from railhil.errors import InputError
from railhil.model.expectations import METRICS
from railhil.model.loading import load_scenario
from railhil_lab.scoring.result import Check, Result
from railhil_lab.sweep import journal
from railhil_lab.sweep.definition import Sweep
from railhil_lab.sweep.records import Record
from railhil_lab.validation.parallel import as_finished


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
        with contextlib.closing(as_finished(partial(_run_case, sweep), left, jobs, interrupted)) as finished:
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
    return [done[number] for number in sorted(done)]


def _run_case(sweep: Sweep, number: int) -> Record:
    from railhil_lab.inline import run_inline  # only workers need the twin

    record = partial(Record, sweep=sweep.fingerprint, case=number)
    try:
        scenario = load_scenario(sweep.scenario, sweep.settings(sweep.values(number)))
        result = Result(scenario, "inline", run_inline(scenario, own=sweep.laws))
    except InputError as error:
        return record(status="invalid", verdict=f"INVALID: {error}")
    return record(
        status="passed" if result.passed else "failed",
        verdict=result.verdict,
        digest=result.digest,
        margin=min((margin for check in result.checks for margin in _margins(check)), default=None),
        metrics=result.metrics,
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
