"""Both slide protection laws on `leaf-stop`. No paper gives a figure for it, so the targets are this project's own."""

from collections.abc import Callable
from typing import Any, Final, NamedTuple

import numpy as np

from railhil.frames import Floats
from railhil.model.units import KMH
from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line, Plot, line_plot
from railhil_lab.simulation import simulate
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases

_LAWS = ("threshold", "fuzzy")
_SEEDS = (201, 202)  # the laws were tuned on seed 1
_TARGET = 90.0  # percent
_TRACED_TICKS = 3000
_SHOWN_AXLES = (1, 13)  # a trailer's and a motor car's
_KIND: Final = "beyond the paper"
_REPORTED = (
    *("adhesion_used_pct", "stop_distance_m", "air_used_m3", "max_lock_time_s"),
    *("max_deep_slide_time_s", "max_vent_time_s", "false_standstill_time_s"),
)
_SOURCE = (
    "The scenario leaf-stop: emu-6car brakes at 4.0 km/h/s from 100 km/h and runs onto a rail whose friction is 0.03. "
    "Available adhesion is the peak of each axle's true creep curve at its speed and load. The curve is assumed, and "
    "its peak is broad; a sharper one is harder to hold."
)


class Stop(NamedTuple):
    law: str
    seed: int
    passed: bool
    metrics: dict[str, Any]
    time: Floats
    speed: Floats
    reference: Floats
    wheel_speed: Floats


def run(progress: Callable[[str], None]) -> Findings:
    stops = run_cases(_stop, [(law, seed) for law in _LAWS for seed in _SEEDS], progress)
    rows = [row for law in _LAWS for row in _rows(law, [stop for stop in stops if stop.law == law])]
    runs = [{"law": stop.law, "seed": stop.seed, "passed": stop.passed} | stop.metrics for stop in stops]
    plots = _plots([stop for stop in stops if stop.seed == _SEEDS[0]])
    return Findings(rows, [Section("Slide protection", _SOURCE, plots=plots)], runs)


def _stop(case: tuple[str, int]) -> Stop:
    law, seed = case
    result = simulate("leaf-stop", (f"seed={seed}", f"control.slide.law={law}"), _TRACED_TICKS)
    trace, metrics = result.trace, {key: result.metrics[key] for key in _REPORTED}
    speeds = trace["truth.speed"], trace["state.motion.speed"], trace["truth.wheel_speed"]
    return Stop(law, seed, result.passed, metrics, trace.time, *speeds)


def _rows(law: str, stops: list[Stop]) -> list[Row]:
    used = min(stop.metrics["adhesion_used_pct"] or 0.0 for stop in stops)
    air = np.mean([stop.metrics["air_used_m3"] for stop in stops])
    error = max(np.abs(stop.reference - stop.speed).max() for stop in stops) / KMH
    passed = sum(stop.passed for stop in stops)
    figures = [
        ("Achieved over available adhesion", f"{used:.1f} %", f"at least {_TARGET:g} %", used >= _TARGET),
        ("Stops within the slide limits", f"{passed} of {len(stops)}", "all", passed == len(stops)),
        ("Worst reference speed error", f"{error:.1f} km/h", "", None),
        ("Free air used", f"{1000 * air:.0f} l", "", None),
    ]
    return [Row("slide", f"{name}, {law}", "", ours, target, _KIND, met) for name, ours, target, met in figures]


def _plots(stops: list[Stop]) -> list[Plot]:
    speeds = [Line(stop.law, stop.time, stop.speed / KMH) for stop in stops]
    errors = [Line(stop.law, stop.time, (stop.reference - stop.speed) / KMH) for stop in stops]
    plots = [
        line_plot("Speed on leaves", "Time (s)", "Speed (km/h)", speeds),
        line_plot("Reference speed less true speed", "Time (s)", "Error (km/h)", errors),
    ]
    for stop in stops:
        slip = (stop.speed[:, None] - stop.wheel_speed) / KMH
        lines = [Line(f"axle {axle}", stop.time, slip[:, axle - 1]) for axle in _SHOWN_AXLES]
        plots.append(line_plot(f"Slip, {stop.law}", "Time (s)", "Slip (km/h)", lines))
    return plots
