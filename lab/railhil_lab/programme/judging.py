"""From the runs' records to a test's summary, which the report, the JUnit file and the terminal all show."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any, Literal

from pydantic import BaseModel

from railhil.model.expectations import FIGURES, Expectation, Figure
from railhil_lab.programme.definition import Plan
from railhil_lab.programme.expanding import Comparison
from railhil_lab.programme.running import Outcome, folder_of
from railhil_lab.report.figures import limits, shown
from railhil_lab.sweep.caveats import of_runs
from railhil_lab.sweep.records import Record

BY_KEY = {figure.key: figure for figure in FIGURES.values()}
_NAMES = {figure.key: name for name, figure in FIGURES.items()}

Value = int | float | list[int] | None


class Judgement(BaseModel):
    """One criterion of one run. With `times`, the value and the limits are multiples of that case's figure."""

    key: str
    value: Value
    passed: bool
    min: float | None = None
    max: float | None = None
    includes: tuple[int, ...] = ()
    excludes: tuple[int, ...] = ()
    times: str | None = None
    over: str = "each"
    built_in: Value = None

    def shown(self, value: Value, *, exact: bool = False) -> str:
        if self.times and isinstance(value, int | float):
            return f"{value:.5g} \u00d7" if exact else f"{value:.2f} \u00d7"
        return shown(BY_KEY[self.key], value, exact)

    @property
    def limits(self) -> str:
        figure = Figure(self.key, "\u00d7", "") if self.times else BY_KEY[self.key]
        stated = limits(Expectation("", figure, self.min, self.max, self.includes, self.excludes))
        return " ".join(filter(None, (stated, self.times, "on average" * (self.over == "mean"))))

    @property
    def complaint(self) -> str:
        return f"{_NAMES[self.key]} is {self.shown(self.value, exact=True)}, and should be {self.limits}"


class JudgedRun(BaseModel):
    name: str
    case: str
    description: str
    status: Literal["passed", "failed", "rig failed"]
    verdict: str
    unfinished: str
    criteria: list[Judgement]
    metrics: dict[str, Value]
    warnings: list[str]
    digest: str
    folder: str
    built_in_folder: str | None
    built_in_passed: bool | None


class Finding(BaseModel):
    key: str | None  # None for runs that did not end as they should
    text: str
    runs: list[str]
    worst: str


class Summary(BaseModel):
    format: Literal[1] = 1
    programme: str
    description: str
    train: str
    unit: str
    clock: str
    railhil: str
    passed: bool
    verdict: str
    warnings: list[str]
    findings: list[Finding]
    left_out: dict[str, str]
    runs: list[JudgedRun]
    changes: dict[str, Any] | None = None

    @property
    def exit_code(self) -> int:
        return 3 if any(run.status == "rig failed" for run in self.runs) else 0 if self.passed else 1


def judge(plan: Plan, outcome: Outcome) -> Summary:
    count, programme = len(plan.runs), plan.expansion.programme
    theirs = [outcome.records[number] for number in range(count)]
    ours = [outcome.records[count + number] for number in plan.built_in]
    runs = [_judged(plan, number, theirs, ours) for number in range(count)]
    passed, broken = (sum(run.status == status for run in runs) for status in ("passed", "rig failed"))
    verdict = f"{'PASSED' if passed == count else 'FAILED'}: {passed} of {count} cases passed"
    if broken:
        first = next(run for run in runs if run.status == "rig failed")
        verdict = f"RIG FAILED in {broken} of {count} cases, first in {first.name}: {first.verdict.partition(': ')[2]}"
    return Summary(
        programme=programme.name,
        description=programme.description,
        train=", ".join(dict.fromkeys(run.scenario.train.name for run in plan.runs)),
        unit=plan.test.unit,
        clock=plan.test.clock,
        railhil=plan.test.railhil,
        passed=passed == count,
        verdict=verdict,
        warnings=list(_warnings(plan, outcome, runs)),
        findings=list(_findings(runs, programme.findings)),
        left_out=plan.expansion.left_out,
        runs=runs,
    )


def _judged(plan: Plan, number: int, theirs: list[Record], ours: list[Record]) -> JudgedRun:
    run, record = plan.runs[number], theirs[number]
    criteria, built_in_passed = _criteria(plan, number, theirs), None
    if ours and ours[number].ran:
        beside = _criteria(plan, number, ours)
        built_in_passed = not ours[number].unfinished and all(each.passed for each in beside)
        for criterion, other in zip(criteria, beside, strict=True):
            criterion.built_in = other.value
    causes = list(filter(None, [record.unfinished, *(each.complaint for each in criteria if not each.passed)]))
    return JudgedRun(
        name=run.name,
        case=run.case,
        description=run.scenario.description,
        status="rig failed" if not record.ran else "failed" if causes else "passed",
        verdict=record.verdict if not record.ran else f"FAILED: {'; '.join(causes)}" if causes else "PASSED",
        unfinished=record.unfinished,
        criteria=criteria if record.ran else [],
        metrics=record.metrics,
        warnings=record.warnings or [],
        digest=record.digest,
        folder=folder_of(plan, number),
        built_in_folder=None if built_in_passed is None else folder_of(plan, len(plan.runs) + number),
        built_in_passed=built_in_passed,
    )


def _criteria(plan: Plan, number: int, records: list[Record]) -> list[Judgement]:
    run, record, judged = plan.runs[number], records[number], []
    for wanted in run.scenario.expectations:
        key = wanted.figure.key
        value, passed = record.metrics.get(key), record.ran and key not in record.missed
        bounds = {
            "min": wanted.minimum,
            "max": wanted.maximum,
            "includes": wanted.includes,
            "excludes": wanted.excludes,
        }
        value = None if not passed and wanted.holds(value) else value  # an axle or a car could not be judged
        judged.append(Judgement.model_validate({"key": key, "value": value, "passed": passed} | bounds))
    for comparison in run.comparisons:
        figure, low, high, times, over, _ = comparison
        members = [n for n, other in enumerate(plan.runs) if other.case == run.case] if over == "mean" else [number]
        values = [
            _compared(each, n, records) for n in members for each in plan.runs[n].comparisons if each.figure == figure
        ]
        value = None if None in values else fmean(each for each in values if each is not None)
        passed = Expectation("", figure, low, high, (), ()).holds(value)
        judged.append(Judgement(key=figure.key, value=value, passed=passed, min=low, max=high, times=times, over=over))
    return judged


def _compared(comparison: Comparison, number: int, records: list[Record]) -> float | None:
    def figure(record: Record) -> float | None:
        value = record.metrics.get(comparison.figure.key)
        return value if record.ran and isinstance(value, int | float) else None

    value = figure(records[number])
    base = 1.0 if comparison.reference is None else figure(records[comparison.reference])
    return value / base if value is not None and base else None


def _findings(runs: list[JudgedRun], meanings: dict[str, str]) -> Iterator[Finding]:
    if unfinished := [run for run in runs if run.unfinished and run.status == "failed"]:
        worst = f"{unfinished[0].name}: {unfinished[0].unfinished}"
        yield Finding(key=None, text="Runs did not end as they should", runs=[r.name for r in unfinished], worst=worst)
    missed: dict[str, list[tuple[JudgedRun, Judgement]]] = defaultdict(list)
    for run in runs:
        for criterion in run.criteria:
            if not criterion.passed:
                missed[criterion.key].append((run, criterion))
    for key, misses in sorted(missed.items(), key=lambda item: -len(item[1])):
        run, criterion = max(misses, key=lambda miss: _excess(miss[1]))
        text = meanings.get(_NAMES[key], f"{BY_KEY[key].label} is outside its limits")
        if criterion.value is None:
            text = f"{BY_KEY[key].label} could not be measured"
        yield Finding(key=key, text=text, runs=[r.name for r, _ in misses], worst=f"{run.name}: {criterion.complaint}")


def _excess(criterion: Judgement) -> float:
    """How far beyond its limit, as a share of that."""
    value = criterion.value
    if not isinstance(value, int | float):
        return -1.0 if value is None else 0.0
    bounds = ((-1, criterion.min), (1, criterion.max))
    return max(sign * (value - limit) / (abs(limit) or 1.0) for sign, limit in bounds if limit is not None)


def _warnings(plan: Plan, outcome: Outcome, runs: list[JudgedRun]) -> Iterator[str]:
    yield from plan.expansion.warnings
    if outcome.taken_over and plan.test.clock != "inline":
        yield f"{outcome.taken_over} cases were run earlier. They hold only if the unit has not been changed since."
    if plan.built_in and (lacking := [run.name for run in runs if run.built_in_passed is None]):
        yield f"The built-in laws' own runs broke down in: {'; '.join(lacking)}."
    if shared := [run.name for run in runs if run.status == "failed" and run.built_in_passed is False]:
        yield f"The built-in laws fail these too, so the cause may be the train or the limits: {'; '.join(shared)}."
    yield from of_runs([outcome.records[n].model_copy(update={"case": n + 1}) for n in range(len(runs))])
