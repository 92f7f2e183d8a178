"""Runs a sweep's cases."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from railhil.errors import InputError
from railhil.model.expectations import METRICS
from railhil.model.loading import load_scenario
from railhil_lab.scoring.result import Check, Result
from railhil_lab.sweep import journal
from railhil_lab.sweep.definition import NEVER_ENDS, Sweep
from railhil_lab.sweep.records import Record
from railhil_lab.sweep.sitting import resumed
from railhil_lab.validation.parallel import as_finished

_EXPECTS_NOTHING = "the scenario expects nothing"


def run_shard(
    sweep: Sweep,
    shard: journal.Shard,
    folder: Path,
    jobs: int | None,
    progress: Callable[[str], None],
    interrupted: Callable[[], bool],
) -> list[Record]:
    """The shard's records in order; fewer if it is interrupted."""
    wanted = shard.cases(sweep)
    with resumed(sweep, folder, wanted, progress, interrupted, shard) as sitting:
        left = sitting.lacking(wanted)
        sitting.collect(left, as_finished(partial(_run_case, sweep), left, jobs and min(jobs, sweep.size), interrupted))
    return [sitting.done[number] for number in sorted(sitting.done)]


def _run_case(sweep: Sweep, number: int) -> Record:
    from railhil_lab.simulation.inline import run_inline  # only workers need the twin

    try:
        scenario = load_scenario(sweep.scenario, sweep.settings(sweep.values(number)))
        if scenario.until == "never":
            raise InputError(NEVER_ENDS)
        result = Result(scenario, "inline", run_inline(scenario, own=sweep.laws))
    except InputError as error:
        return Record(sweep=sweep.fingerprint, case=number, status="invalid", verdict=f"INVALID: {error}")
    record = record_of(result, sweep.fingerprint, number)
    return record.model_copy(update={"warnings": [*result.warnings, *(() if result.checks else [_EXPECTS_NOTHING])]})


def record_of(result: Result, fingerprint: str, number: int) -> Record:
    return Record(
        sweep=fingerprint,
        case=number,
        status="passed" if result.passed else "failed",
        verdict=result.verdict,
        digest=result.digest,
        margin=min((margin for check in result.checks for margin in _margins(check)), default=None),
        metrics=result.metrics,
        warnings=result.warnings,
        missed=[check.expectation.figure.key for check in result.checks if not check.passed],
        unfinished=result.unfinished,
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
