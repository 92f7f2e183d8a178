"""Which source was in control, and how far the twin lay from the hardware."""

import math

from railhil.model.expectations import METRICS
from railhil.model.signals import SOURCES
from railhil.model.units import KMH
from railhil_lab.report.figures import shown
from railhil_lab.report.page import Section, Table
from railhil_lab.report.plots import Line
from railhil_lab.report.signals import Signals


def section(run: Signals) -> Section | None:
    used = run.result.source_ticks
    if set(used) <= {"twin"}:
        return None
    plots = [
        plot
        for name, unit, size in (
            ("speed", "km/h", KMH),
            ("cylinder_pressure", "kPa", 1e3),
            ("acceleration", "m/s2", 1.0),
        )
        for plot in run.plot(
            f"Hardware less twin: {name.replace('_', ' ')}",
            f"Residual [{unit}]",
            [Line("Residual", run.time, run[f"actuation.residuals.{name}"] / size)],
        )
    ]
    times = [
        (source.capitalize(), f"{used[source] * run.result.scenario.period:.2f} s")
        for source in SOURCES
        if source in used
    ]
    return Section("Sources", "The time for which each source was in control.", plots=plots, figures=times)


def units(run: Signals) -> Section | None:
    rows = [
        (
            *(unit.board, unit.role, shown(METRICS["slid_axles"], unit.axles.tolist())),
            "it never answered a call" if math.isnan(unit.reaction_time) else f"{unit.reaction_time * 1e3:.0f} ms",
        )
        for unit in run.result.units
    ]
    text = "The reaction time is the longest from a demand or a slide to the unit's first answer, the wires included."
    return Section("Real units", text, Table(("Board", "Role", "Axles", "Reaction time"), rows)) if rows else None
