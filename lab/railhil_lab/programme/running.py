"""Runs what a test's folder still lacks: inline on all cores, or one run after another on a rig."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from railhil.errors import InputError, RigError
from railhil.model.expectations import METRICS, Limits
from railhil.model.loading import parse_scenario
from railhil.model.scenario import Scenario
from railhil_lab.programme.definition import Plan
from railhil_lab.report import write_report
from railhil_lab.report.page import PLOTLY, plotly_script
from railhil_lab.running.results import REPORT, SUMMARY, summary_text
from railhil_lab.running.runner import Runner
from railhil_lab.scoring.result import Result
from railhil_lab.sweep.records import Record
from railhil_lab.sweep.running import record_of
from railhil_lab.sweep.sitting import Outcomes, Sitting, resumed
from railhil_lab.validation.parallel import as_finished

RUNS, BUILT_IN, SCENARIO = "runs", "built-in", "scenario.json"
_PLOTTED_TICKS = 3000


class _Job(NamedTuple):
    fingerprint: str
    number: int
    scenario: str  # as JSON
    laws: Mapping[str, str]
    folder: Path


class Outcome(NamedTuple):
    records: dict[int, Record]  # fewer than the test has, if it was interrupted
    taken_over: int  # how many of the unit's were in the folder already


def folder_of(plan: Plan, number: int) -> str:
    """Relative to the test's folder."""
    kind, position = divmod(number, len(plan.runs))
    words = re.sub(r"[^A-Za-z0-9]+", "-", plan.runs[position].name)[:60].strip("-")
    return f"{BUILT_IN if kind else RUNS}/{position + 1:02}-{words}".rstrip("-")


def run_test(plan: Plan, folder: Path, runner: Runner, jobs: int | None, progress: Callable[[str], None]) -> Outcome:
    """References go first, so that the other runs' own reports can show the limits that follow from them."""
    test, count = plan.test, len(plan.runs)
    referring = [n for n, run in enumerate(plan.runs) if any(each.times for each in run.comparisons)]
    stages = [[number for number in range(count) if number not in referring], referring]
    with resumed(test, folder, range(test.size), progress, runner.interrupted) as sitting:
        taken_over = count - len(sitting.lacking(range(count)))
        (folder / PLOTLY).write_text(plotly_script(), encoding="utf-8")
        for stage in stages:
            ours = [count + number for number in stage if number in plan.built_in]
            if test.clock != "inline":  # nothing else may run beside a real-time loop
                _run_on_rig(_jobs(plan, folder, sitting, stage), runner, sitting)
            if inline := _jobs(plan, folder, sitting, [*(stage if test.clock == "inline" else ()), *ours]):
                sitting.collect(
                    [job.number for job in inline], as_finished(_run_inline, inline, jobs, runner.interrupted)
                )
    return Outcome(sitting.done, taken_over)


def _jobs(plan: Plan, folder: Path, sitting: Sitting, numbers: Sequence[int]) -> list[_Job]:
    return [
        _Job(
            plan.test.fingerprint,
            number,
            _with_limits(plan, number, sitting.done).to_json(),
            plan.test.laws if number < len(plan.runs) else {},
            folder / folder_of(plan, number),
        )
        for number in sitting.lacking(numbers)
    ]


def _with_limits(plan: Plan, number: int, done: dict[int, Record]) -> Scenario:
    position = number % len(plan.runs)
    run, limits = plan.runs[position], {}
    scenario = run.scenario if number == position else plan.built_in[position]
    for figure, low, high, _, over, reference in run.comparisons:
        record = None if reference is None or over != "each" else done.get(number - position + reference)
        if record and record.ran and isinstance(base := record.metrics.get(figure.key), int | float) and base >= 0:
            bounds = {k: f"{v * base!r} {figure.unit}" for k, v in (("min", low), ("max", high)) if v is not None}
            limits[next(name for name, each in METRICS.items() if each == figure)] = Limits.model_validate(bounds)
    return scenario.model_copy(update={"name": run.name, "expect": scenario.expect | limits})


def _run_inline(job: _Job) -> Record:
    """No recording is kept, because the scenario and its seed give the same run again."""
    from railhil_lab.simulation.inline import run_inline  # only workers need the twin

    scenario = parse_scenario(job.scenario)
    result = Result(scenario, "inline", run_inline(scenario, own=job.laws), keep=_PLOTTED_TICKS)
    job.folder.mkdir(parents=True, exist_ok=True)
    (job.folder / SUMMARY).write_text(summary_text(result), encoding="utf-8")
    write_report(result, job.folder / REPORT, shared_plotly=f"../../{PLOTLY}")
    return _record(job, result)


def _run_on_rig(jobs: Sequence[_Job], runner: Runner, sitting: Sitting) -> None:
    def outcomes() -> Outcomes:
        for index, job in enumerate(jobs):
            if runner.interrupted():
                return
            result, _ = runner.run(Scenario.model_validate_json(job.scenario), job.folder, overwrite=True)
            if runner.interrupted():
                return
            yield index, _record(job, result)
            if result.ending.failure:  # a rig that has tripped needs a person before it is driven again
                raise RigError(f"{result.scenario.name}: {result.ending.failure}")

    try:
        sitting.collect([job.number for job in jobs], outcomes())
    except (RigError, InputError) as error:
        raise type(error)(f"{error}\nThe test stopped there. The same command resumes it.") from None


def _record(job: _Job, result: Result) -> Record:
    (job.folder / SCENARIO).write_text(job.scenario + "\n", encoding="utf-8")
    record = record_of(result, job.fingerprint, job.number)
    notes = [*result.warnings, *_who_was_tested(result)]
    # The loop's timing is no metric, but a scenario may set limits on it too.
    metrics = {check.expectation.figure.key: check.value for check in result.checks} | record.metrics
    # A failed rig says nothing about the unit, so that case is run again when the test is resumed.
    status = "crashed" if result.rig_failure else record.status
    return record.model_copy(update={"warnings": notes, "metrics": metrics, "status": status})


def _who_was_tested(result: Result) -> list[str]:
    if result.last_source == "hybrid" and not result.units:
        return ["No real unit held a role, so only the rig's own services were tested."]
    return [
        f"The {unit.role} unit {unit.board} served {len(unit.axles)} of {result.layout.axles} axles, "
        "and the rig's own service the others. The figures are the whole train's."
        for unit in result.units
        if len(unit.axles) < (result.layout.driven.sum() if unit.role == "readhesion" else result.layout.axles)
    ]
