"""The running tests of Nankyo, Nakazawa, Nonaka and Yoshikawa: stops at 4.0 km/h/s with and without feedback."""

import math
from collections.abc import Callable
from itertools import product
from typing import Final, NamedTuple

import numpy as np

from railhil.frames import Floats
from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line, Plot, line_plot
from railhil_lab.simulation import simulate
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases

_KMH = 3.6  # per m/s
_DEMAND = 4.0 / _KMH  # published
_FREE_RUNNING_TIME = 1.2  # published
_BRAKE_AT = 1.0
_FIRST_SEED = 101  # the laws were tuned on other seeds
_TRACED_TICKS = 500
_LAWS = ("open", "pi", "profile")

_SOURCE = (
    "Nankyo, Nakazawa, Nonaka and Yoshikawa, Development of a Braking System Equipped with Deceleration Feedback "
    "Control. The train emu-6car stops at 4.0 km/h/s from 70 to 110 km/h, on the level and on 25 permille uphill, dry "
    "and wet, with and without regeneration. The planned distance is 1.2 s x v + v² / 2a.\n\n"
    "The brake's delay, the shoes' friction and how much water weakens them are assumed, so the error "
    "without feedback is reported and has no target."
)


class Conditions(NamedTuple):
    speed_kmh: int
    gradient_permille: int
    rail: str
    regeneration: bool


class Case(NamedTuple):
    law: str
    conditions: Conditions
    seed: int


class Stop(NamedTuple):
    """`distance` is None if the train never stopped."""

    case: Case
    initial_speed: float  # at the demand
    distance: float | None
    peak_deceleration: float
    time: Floats
    speed: Floats
    deceleration: Floats

    @property
    def error(self) -> float:
        """In percent of the planned distance."""
        planned = _planned_distance(self.initial_speed)
        return math.inf if self.distance is None else 100 * (self.distance / planned - 1)


def run(progress: Callable[[str], None]) -> Findings:
    cases = [Case(law, each, seed) for law in _LAWS for seed, each in enumerate(_conditions(), _FIRST_SEED)]
    stops = run_cases(_stop, cases, progress)
    by_law = {law: [stop for stop in stops if stop.case.law == law] for law in _LAWS}
    plots = [_distances(law, by_law[law]) for law in _LAWS] + [_errors(by_law), *_histories(stops)]
    return Findings(_rows(by_law), [Section("Deceleration feedback", _SOURCE, plots=plots)], list(map(_record, stops)))


def _conditions() -> list[Conditions]:
    """Every combination from 70 km/h, where an error weighs most; half of them from 90 and the rest from 110."""
    combinations = list(product((0, 25), ("dry", "wet"), (True, False)))
    return [
        Conditions(speed, gradient, rail, regeneration)
        for gradient, rail, regeneration in combinations
        for speed in (70, 90 if (gradient > 0) ^ (rail == "wet") ^ regeneration else 110)
    ]


def _stop(case: Case) -> Stop:
    conditions = case.conditions
    overrides = (
        f"seed={case.seed}",
        f"start.speed={conditions.speed_kmh} km/h",
        f"track={{gradient: {conditions.gradient_permille} permille}}",
        f"rail={conditions.rail}",
        "actual={}",
        "faults=[]",
        f"driver=[{{at: {_BRAKE_AT} s, brake: {_DEMAND} m/s2}}]",
        f"control.deceleration={{law: {case.law}, regeneration: {str(conditions.regeneration).lower()}}}",
    )
    result = simulate("service-stop", overrides, _TRACED_TICKS)
    metrics, trace = result.metrics, result.trace
    history = trace.time - _BRAKE_AT, trace["truth.speed"], -trace["truth.acceleration"]
    speed = abs(result.stop.began[2]) if result.stop.began else math.nan
    return Stop(case, speed, metrics["stop_distance_m"], metrics["max_deceleration_mps2"], *history)


def _planned_distance(speed: float) -> float:
    return _FREE_RUNNING_TIME * speed + speed * speed / (2 * _DEMAND)


def _rows(by_law: dict[str, list[Stop]]) -> list[Row]:
    open_loop, pi, profile = (max(abs(stop.error) for stop in by_law[law]) for law in _LAWS)
    peak = max(stop.peak_deceleration for stop in by_law["profile"]) / _DEMAND
    method, worst = "deceleration", "Worst distance error"
    beyond: Final = "beyond the paper"
    return [
        Row(method, f"{worst}, open", "about 30 %", f"{open_loop:.1f} %", "", "validation", None),
        Row(method, f"{worst}, pi", "about 5 %", f"{pi:.1f} %", "at most 5 %", "validation", pi <= 5),
        Row(method, f"{worst}, profile", "", f"{profile:.1f} %", "at most 2 %", beyond, profile <= 2),
        Row(method, "Peak deceleration over demand, profile", "", f"{peak:.2f}", "under 1.25", beyond, peak < 1.25),
    ]


def _record(stop: Stop) -> dict[str, object]:
    return {
        "law": stop.case.law,
        "seed": stop.case.seed,
        **stop.case.conditions._asdict(),
        "speed_at_demand_mps": stop.initial_speed,
        "stop_distance_m": stop.distance,
        "distance_error_pct": None if stop.distance is None else stop.error,
        "max_deceleration_mps2": stop.peak_deceleration,
    }


def _distances(law: str, stops: list[Stop]) -> Plot:
    speeds = np.linspace(65, 115, 26)
    lines = [Line("planned", speeds, [_planned_distance(speed / _KMH) for speed in speeds], dash=True)]
    for gradient, rail in sorted(
        {(stop.case.conditions.gradient_permille, stop.case.conditions.rail) for stop in stops}
    ):
        alike = [stop for stop in stops if stop.case.conditions[1:3] == (gradient, rail)]
        name = f"{f'{gradient} permille' if gradient else 'level'}, {rail}"
        distances = [math.nan if stop.distance is None else stop.distance for stop in alike]
        lines.append(Line(name, [stop.initial_speed * _KMH for stop in alike], distances, markers=True))
    return line_plot(f"Stop distance, {law}", "Initial speed (km/h)", "Distance (m)", lines)


def _errors(by_law: dict[str, list[Stop]]) -> Plot:
    lines = [
        Line(law, [stop.initial_speed * _KMH for stop in stops], [stop.error for stop in stops], markers=True)
        for law, stops in by_law.items()
    ]
    return line_plot("Distance error", "Initial speed (km/h)", "Error (%)", lines)


def _histories(stops: list[Stop]) -> list[Plot]:
    """Each law in the conditions where the open loop does worst."""
    worst = max((stop for stop in stops if stop.case.law == "open"), key=lambda stop: abs(stop.error))
    conditions = worst.case.conditions
    shown = [stop for stop in stops if stop.case.conditions == conditions]
    rest = _FREE_RUNNING_TIME + worst.initial_speed / _DEMAND
    initial, demand = worst.initial_speed * _KMH, _DEMAND * _KMH
    speeds = [Line("planned", [0, _FREE_RUNNING_TIME, rest], [initial, initial, 0], dash=True)]
    speeds += [Line(stop.case.law, stop.time, stop.speed * _KMH) for stop in shown]
    steps = [0, _FREE_RUNNING_TIME, _FREE_RUNNING_TIME, rest]
    decelerations = [Line("planned", steps, [0, 0, demand, demand], dash=True)]
    decelerations += [Line(stop.case.law, stop.time, stop.deceleration * _KMH) for stop in shown]
    brakes = "with regeneration" if conditions.regeneration else "air alone"
    where = f"{conditions.gradient_permille} permille, {conditions.rail}, {brakes}"
    return [
        line_plot(f"Speed: {where}", "Time from the demand (s)", "Speed (km/h)", speeds),
        line_plot(f"Deceleration: {where}", "Time from the demand (s)", "Deceleration (km/h/s)", decelerations),
    ]
