"""The air in the reservoirs and the brake pipe, and the sand."""

from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line, Plot
from railhil_lab.report.signals import Signals, nonzero


def air(run: Signals) -> Section | None:
    plots = [*_by_car(run, "Reservoir pressure", "reservoir_pressure"), *_by_car(run, "Pipe pressure", "pipe_pressure")]
    origin = "measured" if run.result.from_sensors else "the twin's truth"
    return Section("Air", f"Pressures are above the atmosphere, and are {origin}.", plots=plots) if plots else None


def _by_car(run: Signals, title: str, field: str) -> list[Plot]:
    pressure = run.table(f"truth.{field}", run.layout.cars) / 1e3
    plots = run.each(title, "Car", "kPa", pressure)
    if not run.has_a_line_each(pressure):  # a heat map shows where, but hardly how much
        plots += run.extremes(f"{title}, extremes of all cars", f"{title} [kPa]", pressure)
    return plots


def sand(run: Signals) -> Section | None:
    if not (sanders := run.layout.train.sanders):
        return None
    axles = sorted({sander.axle for sander in sanders})
    text = f"The train can lay sand at axle{'s' * (len(axles) > 1)} {', '.join(map(str, axles))}."
    applied, used = run["actuation.applied.sand"], run["truth.sand_used"]
    if not (nonzero(applied) or nonzero(used)):  # a sander that is stuck on needs no command
        return Section("Sand", f"{text} The sanders were never commanded on.")
    plots = [
        *run.plot("Command to the sanders", "Off (0) or on (1)", [Line("Sanders", run.time, applied)]),
        *run.plot("Sand used", "Sand [kg]", [Line("All sanders", run.time, used)]),
    ]
    return Section("Sand", text, plots=plots)
