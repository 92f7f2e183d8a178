"""The sprayed start, with and without suppression, on paired seeds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from railhil.control.odometry import Odometry
from railhil.control.roles import build_law
from railhil.frames import Demand, Floats, State
from railhil.model.layout import Layout
from railhil.model.loading import load_scenario
from railhil_lab.scoring.peaks import RailPeaks
from railhil_lab.scoring.traction import TractionScorer
from railhil_lab.scoring.wheels import WheelScorer
from railhil_twin import Twin

SEEDS = range(101, 131)  # the law was tuned on 1 to 6
_AFTERMATH = 0.3  # s after a hold, in which a slip of the axle behind may still be its doing
_RESAMPLES = 10_000


class Case(NamedTuple):
    seed: int
    suppression: bool
    overrides: tuple[str, ...] = ()


class Start(NamedTuple):
    """`followers` are the interventions on a bogie's second axle during or just after one on its first."""

    case: Case
    interventions: int
    followers: int
    force: float
    motor_force: Floats  # ten times a second
    metrics: Mapping[str, Any] = MappingProxyType({})


class Change(NamedTuple):
    """In percent, with its 95 % confidence interval."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:+.1f} % (95 % interval {self.low:+.1f} to {self.high:+.1f})"


def start(case: Case) -> Start:
    """Twin, odometry and this one law. The brakes stay off, and leaving their laws out saves most of the time."""
    settings = [f"seed={case.seed}", f"control.readhesion.suppression={case.suppression}", *case.overrides]
    scenario = load_scenario("wet-start", settings)
    layout, twin = Layout(scenario.train), Twin(scenario)
    odometry, law = Odometry(layout, scenario.period), build_law("readhesion", scenario.nominal)
    applied, demand = layout.released(), Demand(traction=1.0)
    wheels, traction = (
        WheelScorer(layout, scenario.period),
        TractionScorer(scenario, layout, RailPeaks(scenario, layout)),
    )
    rows = []
    for tick in range(scenario.tick_at(float(scenario.until)) + 1):
        sensors, truth = twin.sensors, twin.truth
        command = law.step(State(tick, sensors, demand, odometry.step(sensors, applied), applied))
        rows.append((command.intervening, truth.rail_force, truth.motor_force))
        wheels.add(truth, pulling=True)
        traction.add(tick, truth, demand)
        applied = replace(applied, traction_torque=command.traction_torque)
        twin.step(applied)
    held, rail, motor = np.array(rows)[:, :, layout.driven].swapaxes(0, 1)
    ticks, axles = np.nonzero(np.diff(held, axis=0, prepend=0) > 0)
    window = scenario.tick_at(_AFTERMATH)
    followers = sum(
        bool(axle % 2 and held[max(tick - window, 0) : tick, axle - 1].any())
        for tick, axle in zip(ticks, axles, strict=True)
    )
    force, metrics = float(np.abs(rail.sum(axis=1)).mean()), wheels.metrics() | traction.metrics()
    return Start(case, len(ticks), followers, force, motor[:: scenario.tick_at(0.1)], metrics)


def mean_change(starts: Sequence[Start], figure: Callable[[Start], float]) -> float:
    """What suppression does to the figure's mean, in percent."""
    off, on = _pairs(starts, figure)
    return 100 * float(on.sum() / off.sum() - 1)


def change(starts: Sequence[Start], figure: Callable[[Start], float]) -> Change:
    """The interval is a percentile bootstrap over whole pairs."""
    off, on = _pairs(starts, figure)
    picks = np.random.default_rng(0).integers(len(off), size=(_RESAMPLES, len(off)))
    low, high = 100 * (np.percentile(on[picks].sum(axis=1) / off[picks].sum(axis=1), [2.5, 97.5]) - 1)
    return Change(mean_change(starts, figure), float(low), float(high))


def _pairs(starts: Sequence[Start], figure: Callable[[Start], float]) -> list[Floats]:
    return [np.array([figure(one) for one in starts if one.case.suppression == used]) for used in (False, True)]
