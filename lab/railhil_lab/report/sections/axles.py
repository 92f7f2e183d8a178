"""Each axle's slip, load, cylinder, valve and motor."""

from railhil.frames import APPLY
from railhil.model.units import KMH
from railhil_lab.report.page import Section
from railhil_lab.report.plots import heat_map
from railhil_lab.report.signals import TIME, Signals, nonzero

_ROWS_ON_SCREEN = 240


def section(run: Signals) -> Section | None:
    car_speed = run.table("truth.car_speed", run.layout.cars)[:, run.layout.axle_car]
    slip = (run.per_axle("truth.wheel_speed") - car_speed) / KMH
    load = run.per_axle("truth.axle_load") / 1e3
    plots = [
        *run.each("Slip", "Axle", "km/h", slip, signed=True),
        *run.extremes("Slip, extremes of all axles", "Slip [km/h]", slip),
        *run.each("Axle load", "Axle", "kN", load),
        *run.each("Load change since the start", "Axle", "kN", load - load[:1], signed=True),
        *run.each("Cylinder pressure", "Axle", "kPa", run.per_axle("state.sensors.cylinder_pressure") / 1e3),
    ]
    if run.layout.driven.any():
        plots += run.each("Motor torque", "Axle", "N m", run.per_axle("state.sensors.motor_torque"), signed=True)
    if nonzero(valve := run.per_axle("actuation.applied.valve") - APPLY):
        levels = ("apply", "hold", "vent")
        plots.append(heat_map("Valves", TIME, "Axle", run.time, valve, "", levels=levels, marks=run.marks))
    text = (
        "Axles count from the front. Slip is the wheel's speed less its car's: running forwards, a slide is negative. "
        "Slip and load are the twin's truth; pressure and torque are measured. Drag across a plot to zoom in."
    )
    if run.layout.axles > _ROWS_ON_SCREEN:
        text += " These maps have more axles than pixels: until you zoom in, they skip axles and may show false bands."
    return Section("Axles", text, plots=plots) if plots else None
