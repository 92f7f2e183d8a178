"""Brake, traction and coupler forces, from the twin's truth."""

import numpy as np

from railhil.frames import Floats
from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line
from railhil_lab.report.signals import Signals, nonzero


def brakes(run: Signals) -> Section | None:
    air = run.per_axle("truth.brake_force") / 1e3
    direction = np.sign(run["truth.speed"])[:, np.newaxis]
    regeneration = np.maximum(-direction * run.per_axle("truth.motor_force"), 0) / 1e3
    # A motor that pulls against a train that is rolling back is not regenerating.
    regeneration[np.abs(run.per_axle("actuation.applied.traction_torque")) > 0] = 0
    if not nonzero(air + regeneration):
        return None
    totals = {"Total": air + regeneration, "Air": air, "Regeneration": regeneration}
    lines = [Line(name, run.time, force.sum(axis=1)) for name, force in totals.items()]
    plots = [
        *run.plot("Air against regeneration, whole train", "Brake force [kN]", lines),
        *run.each("Brake force", "Car", "kN", run.by_car(air + regeneration)),
    ]
    if nonzero(regeneration):
        plots += run.each("Air brake force", "Car", "kN", run.by_car(air))
        plots += run.each("Regenerative force", "Car", "kN", run.by_car(regeneration))
    text = (
        "At the wheels' rims. The air brake's is what its shoes can exert; at rest or in a slide the rail takes less."
    )
    return Section("Brake forces", text, plots=plots)


def traction(run: Signals) -> Section | None:
    if not nonzero(run["state.demand.traction"]):
        return None
    forces = {
        "Commanded": run.per_axle("actuation.applied.traction_torque") * run.layout.force_per_torque,
        "Motors": run.per_axle("truth.motor_force"),
        "At the rail": run.per_axle("truth.rail_force"),
    }
    lines = [
        Line(name, run.time, force[:, run.layout.driven].sum(axis=1) / 1e3, dash=name == "Commanded")
        for name, force in forces.items()
    ]
    plots = [
        *run.plot("Force of the driven axles", "Force [kN]", lines),
        *run.each("Adhesion used", "Axle", "%", 100 * forces["At the rail"] / _loads(run), signed=True),
    ]
    return Section("Traction", "Positive forwards. Adhesion used is an axle's rail force over its load.", plots=plots)


def _loads(run: Signals) -> Floats:
    load = run.per_axle("truth.axle_load")
    return np.where(load > 0, load, np.nan)


def couplers(run: Signals) -> Section | None:
    force = run.table("truth.coupler_force", run.layout.cars - 1) / 1e3
    plots = [
        *run.each("Coupler force", "Coupler", "kN", force, signed=True),
        *run.extremes("Extremes of all couplers", "Coupler force [kN]", force),
    ]
    return Section("Couplers", "Coupler N is behind car N. Tension is positive.", plots=plots) if plots else None
