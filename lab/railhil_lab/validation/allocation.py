"""Brake torque by axle on a wet rail: Sakanishi, Lin, Suda, Yokoe, Fujimoto and Kishida."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railhil.frames import Floats
from railhil.model.units import KMH
from railhil_lab.report.page import Section, Table
from railhil_lab.report.plots import Line, Plot, line_plot
from railhil_lab.simulation import simulate
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases

METHOD = "allocation"
GRADED_TORQUES = (4804, 4413, 5237, 4695, 5841, 5198, 5802, 5418)  # N m, published
_DISTANCE = 449.0  # m, published
_SEED = 201
_STEADY_AT = 15.0  # s
# Friction ratios that the controller is not told of (assumed).
RAILS = {
    "the paper's": None,
    "reversed": [1.2862, 1.2409, 1.1972, 1.155, 1.1144, 1.0624, 1.0167, 1],
    "patchy": [1.1, 1.3, 0.92, 1.25, 1.2, 0.98, 1.3, 1.1],
}


class Stop(NamedTuple):
    rail: str
    allocation: str
    distance: float
    time: float
    slid: list[int]
    torques: Floats
    wheels: Plot


def stop(case: tuple[str, str]) -> Stop:
    rail, allocation = case
    ratios = [f"rail.axle_ratios={RAILS[rail]}"] if RAILS[rail] else []
    result = simulate("wet-stop", [f"seed={_SEED}", f"control.deceleration.allocation={allocation}", *ratios])
    trace, metrics = result.trace, result.metrics
    torques = trace["truth.brake_force"][np.searchsorted(trace.time, _STEADY_AT)] * result.layout.radius
    lines = [Line(f"Axle {n}", trace.time, speed / KMH) for n, speed in enumerate(trace["truth.wheel_speed"].T, 1)]
    wheels = line_plot(f"Wheel speeds, {allocation}", "Time [s]", "Speed [km/h]", lines)
    return Stop(*case, metrics["stop_distance_m"], metrics["stop_time_s"], metrics["slid_axles"], torques, wheels)


def run(progress: Callable[[str], None]) -> Findings:
    cases = [("the paper's", "graded"), *((rail, kind) for rail in RAILS for kind in ("even", "adaptive"))]
    stops = dict(zip(cases, run_cases(stop, cases, progress), strict=True))
    graded, even, adaptive = (stops["the paper's", kind] for kind in ("graded", "even", "adaptive"))
    rows = _published(graded, even)
    longer = 100 * (adaptive.distance / graded.distance - 1)
    rows.append(
        Row(
            METHOD,
            "Adaptive against graded",
            "",
            f"{longer:+.1f} %",
            "within 3 %",
            "beyond the paper",
            abs(longer) <= 3,
        )
    )
    for rail in list(RAILS)[1:]:
        ours, theirs = stops[rail, "adaptive"].distance, stops[rail, "even"].distance
        figure, shown = f"Adaptive against even, {rail} rail", f"{ours:.0f} m against {theirs:.0f} m"
        rows.append(Row(METHOD, figure, "", shown, "shorter", "beyond the paper", ours < theirs))

    axles = np.arange(1, len(GRADED_TORQUES) + 1)
    torques = [Line("Published, graded", axles, GRADED_TORQUES, markers=True)]
    torques += [Line(one.allocation.capitalize(), axles, one.torques) for one in (graded, adaptive)]
    section = Section(
        "Brake torque by axle on a wet rail",
        "Two cars brake from 110 km/h at 3.9 km/h/s. Mass, load transfer and free-running time were fitted to the "
        "graded case. The even stop also depends on the slide protection, which the paper does not describe.",
        Table(
            ("Rail", "Allocation", "Distance [m]", "Time [s]", "Axles that slid"),
            [(s.rail, s.allocation, f"{s.distance:.1f}", f"{s.time:.1f}", _listed(s.slid)) for s in stops.values()],
        ),
        [line_plot("Brake torque", "Axle", "Torque [N m]", torques), graded.wheels, even.wheels, adaptive.wheels],
    )
    runs: list[dict[str, object]] = [
        {"rail": s.rail, "allocation": s.allocation, "stop_distance_m": s.distance, "slid_axles": s.slid}
        for s in stops.values()
    ]
    return Findings(rows, [section], runs)


def _published(graded: Stop, even: Stop) -> list[Row]:
    worst = 100 * float(np.abs(graded.torques / GRADED_TORQUES - 1).max())
    near = abs(graded.distance / _DISTANCE - 1) <= 0.02
    slid = {2, 4} <= set(even.slid) <= {1, 2, 4}
    longer = even.distance > graded.distance
    return [
        Row(METHOD, "Graded: worst torque error", "", f"{worst:.1f} %", "at most 3 %", "calibration", worst <= 3),
        Row(METHOD, "Graded: stop", "449 m, 28 s", _shown(graded), "449 m within 2 %", "calibration", near),
        Row(METHOD, "Graded: axles that slid", "none", _listed(graded.slid), "none", "validation", not graded.slid),
        Row(METHOD, "Even: axles that slid", "1, 2, 4", _listed(even.slid), "2, 4; 1 is marginal", "validation", slid),
        Row(METHOD, "Even: stop", "489 m, 31 s", _shown(even), "longer than graded", "validation", longer),
    ]


def _shown(one: Stop) -> str:
    return f"{one.distance:.0f} m, {one.time:.1f} s"


def _listed(axles: list[int]) -> str:
    return ", ".join(map(str, axles)) or "none"
