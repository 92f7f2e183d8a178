"""The twin laid over a log."""

from collections.abc import Callable

import numpy as np

from railhil.frames import Floats
from railhil.model.units import KMH
from railhil_lab.calibration.comparison import Comparison, Overlay
from railhil_lab.calibration.measured import Drive, logged, mean_of_known
from railhil_lab.report.plots import Line, Mark, Plot, line_plot
from railhil_lab.report.signals import TIME

_MOST_COUPLERS = 5


def overlays(twins: dict[str, Comparison]) -> list[Plot]:
    """Each quantity beside its residual. All the twins, by their names, followed the same episode."""
    last = list(twins.values())[-1]
    marks = [Mark(last.episode.start_time, "brake")] if last.episode.is_stop else []

    def pair(title: str, unit: str, size: float, of: Callable[[Comparison], Overlay]) -> list[Plot]:
        def line(name: str, twin: Comparison, values: Floats, *, dash: bool) -> Line:
            return Line(name, twin.time[: len(values)], values / size, dash=dash)

        lines = [line(name, twin, of(twin).twin, dash=True) for name, twin in twins.items()]
        # The empty line keeps each twin's colour the same in both plots.
        residuals = [
            Line("", [], []),
            *(line(name, twin, of(twin).residual, dash=False) for name, twin in twins.items()),
        ]
        return [
            line_plot(title, TIME, f"[{unit}]", [line("Log", last, of(last).log, dash=False), *lines], marks),
            line_plot(f"{title}: twin less log", TIME, f"[{unit}]", residuals, marks),
        ]

    plots = pair("Speed", "km/h", KMH, lambda twin: twin.speed)
    plots += pair("Deceleration over 1 s", "km/h/s", KMH, lambda twin: twin.deceleration)
    if last.pressure_from_demand:
        title = "Mean pressure for the demand"
        plots += pair(title, "kPa", 1e3, lambda twin: twin.pressure_from_demand or twin.cylinder_pressure)
    elif last.episode.is_stop:
        plots += _pressures(last, marks)
    gauges = np.flatnonzero(logged(last.coupler_force.log))
    for gauge in _largest(gauges, last):

        def of(twin: Comparison, gauge: int = gauge) -> Overlay:
            return Overlay(twin.coupler_force.log[:, gauge], twin.coupler_force.twin[:, gauge])

        plots += pair(f"Coupler {gauge + 1}", "kN", 1e3, of)
    return plots


def _largest(gauges: np.ndarray, twin: Comparison) -> list[int]:
    """Of a long train's gauges, those that the twin misses most."""
    misfit = mean_of_known(twin.coupler_force.residual[:, gauges].T ** 2)
    return sorted(gauges[np.argsort(-misfit)[:_MOST_COUPLERS]].tolist())


def _pressures(twin: Comparison, marks: list[Mark]) -> list[Plot]:
    """There is no residual: either the log's pressure drives the twin, or the log has none."""
    both, rows = twin.cylinder_pressure, len(twin.cylinder_pressure.log)
    cars = np.flatnonzero(logged(both.log))
    mean = Line("Twin, mean of all cars", twin.time, both.twin.mean(axis=1) / 1e3, dash=True)
    lines = [Line(f"Log, car {car + 1}", twin.time[:rows], both.log[:, car] / 1e3) for car in cars[:7]]
    title = "Cylinder pressure, which drives the twin" if twin.episode.drive is Drive.pressure else "Cylinder pressure"
    episode = twin.episode
    climb = episode.movement.climb()[episode.last + 1 - rows : episode.last + 1] + episode.extra_climb
    under = Line(f"From the {episode.movement.gradient_from.value}", twin.time[:rows], 1000 * climb)
    return [
        line_plot(title, TIME, "[kPa]", [*lines, mean], marks),
        line_plot("Gradient under the train", TIME, "[permille]", [under], marks),
    ]
