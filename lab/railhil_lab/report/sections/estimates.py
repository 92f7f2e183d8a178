"""The brake force of each car, as the estimator sees it."""

from collections.abc import Sequence

import numpy as np

from railhil.control.estimator.diagnosis import FAULTY
from railhil.frames import BrakeApplication, CarForce, Estimate, Floats
from railhil.model.units import KMH
from railhil_lab.report.page import Section, Table
from railhil_lab.report.plots import Line, Plot, line_plot
from railhil_lab.report.signals import TIME, Signals

HEADER = ("Application", "Cars", "Force [kN]", "\u00b1 95 % [kN]", "Design [kN]", "Of design", "Diagnosis")
EXPLANATION = (
    "Each force is the mean from 63.2 % of the steady cylinder pressure until the stop or the release. "
    "Cars with no gauge between them can only be seen together."
)
_MOST_HISTORIES = 4


def cars(group: CarForce) -> str:
    return str(group.first) if group.first == group.last else f"{group.first}-{group.last}"


def rows(applications: Sequence[BrakeApplication]) -> list[tuple[str, ...]]:
    return [
        (
            f"{application.start:.1f} s, from {application.initial_speed / KMH:.0f} km/h",
            cars(group),
            *(f"{force / 1e3:z.1f}" for force in (group.brake_force, group.uncertainty, group.design_force)),
            f"{100 * group.brake_force / group.design_force:z.0f} %" if group.design_force > group.uncertainty else "",
            group.diagnosis,
        )
        for application in applications
        for group in application.cars
    ]


def plots(
    application: BrakeApplication, time: Floats, estimates: Sequence[Estimate], truth: Floats | None = None
) -> list[Plot]:
    """The means, and the histories of the faulty groups first. `truth` has a row for each time and a column a car."""
    groups = application.cars
    middles = [(group.first + group.last) / 2 for group in groups]
    means = [
        Line("Estimate", middles, [group.brake_force / 1e3 for group in groups], markers=True),
        Line("Design", middles, [group.design_force / 1e3 for group in groups], markers=True),
    ]
    drawn = [line_plot(f"Mean brake force, application at {application.start:.1f} s", "Car", "Force [kN]", means)]
    near = [
        row
        for row, estimate in enumerate(estimates)
        if application.start - 2 <= time[row] <= application.end + 1 and len(estimate.first_car) == len(groups)
    ]
    for index in sorted(range(len(groups)), key=lambda index: groups[index].diagnosis not in FAULTY)[:_MOST_HISTORIES]:
        lines = [
            Line(name, time[near], np.array([getattr(estimates[row], key)[index] for row in near]) / 1e3, dash=dash)
            for name, key, dash in (
                ("Filter", "brake_force", False),
                ("Published method", "published_force", False),
                ("Design", "design_force", True),
            )
        ]
        if truth is not None:
            lines.append(
                Line("Twin", time[near], truth[near, groups[index].first - 1 : groups[index].last].sum(1) / 1e3)
            )
        drawn.append(line_plot(f"Brake force of car {cars(groups[index])}", TIME, "Force [kN]", lines))
    return drawn


def section(run: Signals) -> Section | None:
    applications = run.result.applications
    if not applications:
        return None
    kept = [row for row, tick in enumerate(run.result.trace.ticks) if "estimator" in tick.commands]
    estimates = [run.result.trace.ticks[row].commands["estimator"] for row in kept]
    truth = run.by_car(run.per_axle("truth.brake_force"))[kept]
    text = f"{EXPLANATION} This is the friction brake alone, estimated from sensors."
    return Section(
        "Brake force of each car",
        text,
        Table(HEADER, rows(applications)),
        plots(applications[-1], run.time[kept], estimates, truth),
    )
