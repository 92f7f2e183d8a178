"""A sweep's page: how its figures spread, and how they follow each parameter."""

import heapq
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railhil.model.expectations import METRICS, Figure
from railhil_lab.report.figures import shown
from railhil_lab.report.page import Section, Table, write_page
from railhil_lab.report.plots import Line, Plot, histogram, line_plot
from railhil_lab.sweep.definition import Sweep
from railhil_lab.sweep.parameters import in_one_unit
from railhil_lab.sweep.records import Ranking, Record, numbers
from railhil_lab.sweep.results import PERCENTILES

_FIRST = ("stop_distance", "distance_error", "stop_error", "max_lock_time", "slide_events", "slip_events")
_MOST_FIGURES, _MOST_ROWS = 4, 10


def write(
    path: Path, sweep: Sweep, records: Sequence[Record], summary: dict[str, Any], rank: Ranking, worst: str | None
) -> None:
    """`records` holds every case, in order."""
    spreads = summary["figures"]
    asked = [f for name, f in METRICS.items() if (worst or "").rpartition(":")[2] in (name, f.key)]
    ordered = dict.fromkeys([*asked, *(METRICS[name] for name in _FIRST), *METRICS.values()])
    measured = [figure for figure in ordered if figure.key in spreads]
    varying = [figure for figure in measured if spreads[figure.key]["min"] < spreads[figure.key]["max"]]
    plotted = {figure: numbers(records, figure.key) for figure in (varying or measured)[:_MOST_FIGURES]}
    values = [sweep.values(record.case) for record in records]
    cases = [
        [str(record.case), *values[record.case].values(), record.verdict, "; ".join(record.warnings or ())]
        for record in heapq.nsmallest(_MOST_ROWS, records, rank)
    ]
    rows = [
        [f.label, f"{spreads[f.key]['count']} of {len(records)}", *(shown(f, spreads[f.key][p]) for p in PERCENTILES)]
        for f in varying or measured
    ]
    sections = [
        Section("Worst cases", table=Table(["Case", *values[0], "Verdict", "Warnings"], cases)),
        Section("Rerun the worst", listing=summary["worst"]["command"]),
        Section(
            "Distributions",
            table=Table(["Figure", "Cases", *PERCENTILES], rows),
            plots=[_distribution(f, found) for f, found in plotted.items()],
        ),
    ]
    for key in [each.key for each in sweep.parameters]:
        axis = _axis(key, tuple(case[key] for case in values))
        plots = [_against(axis, figure, found, records) for figure, found in plotted.items()]
        sections.append(Section(f"Against {key}", plots=plots))
    subtitle = " ".join([*map(str, sweep.parameters), f"--samples {sweep.samples} --seed {sweep.seed}"])
    title, warnings = f"Sweep of {sweep.scenario}", summary["warnings"]
    write_page(path, title, summary["verdict"], summary["passed"], sections, subtitle=subtitle, warnings=warnings)


def _distribution(figure: Figure, found: dict[int, float]) -> Plot:
    values = [float(f"{value:.7g}") for value in found.values()]  # a spread of a few bits cannot be cut into bins
    return histogram(figure.label, _label(figure), "Cases", values)


def _axis(key: str, texts: tuple[str, ...]) -> tuple[str, Sequence[Any]]:
    try:
        quantities, unit = in_one_unit(texts)
    except ValueError:
        return key, texts
    return f"{key} ({unit})" if unit else key, quantities


def _against(
    axis: tuple[str, Sequence[Any]], figure: Figure, found: dict[int, float], records: Sequence[Record]
) -> Plot:
    label, positions = axis
    lines = []
    for status in ("passed", "failed"):
        cases = [case for case in found if records[case].status == status]
        lines.append(Line(status, [positions[case] for case in cases], [found[case] for case in cases], markers=True))
    return line_plot(figure.label, label, _label(figure), lines)


def _label(figure: Figure) -> str:
    return f"{figure.label} ({figure.unit})" if figure.unit else figure.label
