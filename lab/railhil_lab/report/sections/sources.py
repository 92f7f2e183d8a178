"""Which source was in control, and how far the twin lay from the hardware."""

from railhil.model.signals import SOURCES
from railhil.model.units import KMH
from railhil_lab.report.page import Section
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
