"""A test's report: what the unit does badly, and a matrix of cases and criteria that leads to each run's plots."""

from pathlib import Path

from railhil.model.expectations import METRICS
from railhil_lab.programme.judging import BY_KEY, JudgedRun, Judgement, Summary
from railhil_lab.report.page import Cell, Section, Table, write_page
from railhil_lab.running.results import REPORT


def write(path: Path, summary: Summary) -> None:
    sections = [_findings(summary), _matrix(summary), _changes(summary), _cases(summary)]
    write_page(
        path,
        summary.programme,
        summary.verdict,
        summary.passed,
        filter(None, sections),
        subtitle=summary.description,
        beside_verdict=f"Under test: {summary.unit} on {summary.train}, {summary.clock} clock",
        warnings=[*summary.warnings, *(summary.changes["warnings"] if summary.changes else ())],
    )


def _findings(summary: Summary) -> Section | None:
    rows = [(each.text, f"{len(each.runs)} of {len(summary.runs)}", each.worst) for each in summary.findings]
    return Section("What it does badly", table=Table(("Finding", "Cases", "At its worst"), rows)) if rows else None


def _matrix(summary: Summary) -> Section:
    used = {criterion.key for run in summary.runs for criterion in run.criteria}
    figures = [figure for figure in METRICS.values() if figure.key in used]
    rows = []
    for number, run in enumerate(summary.runs, start=1):
        criteria = {criterion.key: criterion for criterion in run.criteria}
        cells = [_cell(run, criteria[figure.key]) if figure.key in criteria else Cell("") for figure in figures]
        rows.append([Cell(f"{number}. {run.name}", _link(run)), _outcome(run), *cells])
    text = "Each value leads to its run's plots. A value with \u00d7 is a multiple of the case that its limit names."
    if any(run.built_in_folder for run in summary.runs):
        text += " Under it stands what the built-in laws achieve in the same case, on the twin."
    header = ("Case", "Result", *(figure.label for figure in figures))
    return Section("Cases and criteria", text, Table(header, rows, dense=True))


def _link(run: JudgedRun) -> str:
    return f"{run.folder}/{REPORT}" if run.digest else ""


def _outcome(run: JudgedRun) -> Cell:
    why = run.verdict if run.status == "rig failed" else run.unfinished
    return Cell(run.status, _link(run), "pass" if run.status == "passed" else "fail", [(why, "")] if why else [])


def _cell(run: JudgedRun, criterion: Judgement) -> Cell:
    notes = [] if criterion.passed else [(criterion.limits, "")]
    if run.built_in_folder:
        notes.append((f"built-in {criterion.shown(criterion.built_in)}", f"{run.built_in_folder}/{REPORT}"))
    return Cell(criterion.shown(criterion.value), _link(run), "pass" if criterion.passed else "fail", notes)


def _changes(summary: Summary) -> Section | None:
    if (changes := summary.changes) is None:
        return None
    text = f"Against {changes['against']}, which tested {changes['unit']}: {changes['verdict']}."
    rows = [
        (
            row["run"],
            BY_KEY[row["key"]].label if row["key"] else "The whole case",
            Cell(row["change"], mood="fail" if row["change"] == "now fails" else ""),
            row["before"],
            row["after"],
        )
        for row in changes["rows"]
    ]
    if not rows:
        return Section("What changed", f"{text}\n\nNo verdict or limit has changed, and no value by more than 2 %.")
    return Section("What changed", text, Table(("Case", "Criterion", "Change", "Before", "Now"), rows))


def _cases(summary: Summary) -> Section:
    first = {run.case: run for run in reversed(summary.runs)}
    rows = []
    for case in dict.fromkeys(run.case for run in summary.runs):
        judged = {(c.key, c.limits) for run in summary.runs if run.case == case for c in run.criteria}
        limits = [(f"{BY_KEY[key].label}: {limit}", "") for key, limit in sorted(judged)]
        rows.append([Cell(case), Cell(first[case].description), Cell("", notes=limits)])
    rows += [[Cell(name), Cell(f"Left out: {why}."), Cell("")] for name, why in summary.left_out.items()]
    text = "The limits are those of the programme's file. They claim compliance with no standard."
    return Section("The programme", text, Table(("Case", "What it does", "Limits"), rows))
