"""Runs the estimator over a logger's file or a recording."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from railhil.control.estimator import Estimator, LiveEstimator, Sample
from railhil.control.estimator.application import BRAKE_ON
from railhil.control.estimator.balance import Balance
from railhil.errors import InputError
from railhil.frames import BrakeApplication, Estimate, Floats
from railhil.model.control import EstimatorSettings
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY
from railhil_lab.evidence import Evidence
from railhil_lab.logs import signs
from railhil_lab.logs.log import Log
from railhil_lab.recording import Recording
from railhil_lab.ticks import Tick

_MOST_HISTORIES = 10
_COARSEST = 0.11  # s between the ticks of a recording
_LEAD_IN = 3.0  # s
_HELD = 0.03  # m/s2: a braked train that accelerates less than this stands still


@dataclass
class Analysis:
    """`histories` has the times and estimates around each of the first applications.

    `complete` is false if a fault could hide in what is missing, and `damaged` true if a recording is to blame.
    """

    applications: list[BrakeApplication] = field(default_factory=list)
    histories: list[tuple[Floats, list[Estimate]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    complete: bool = True
    damaged: bool = False
    _recent: list[tuple[float, Estimate]] = field(default_factory=list)

    def add(self, time: float, estimate: Estimate) -> None:
        if len(self.histories) < _MOST_HISTORIES:
            self._recent.append((time, estimate))
        self.close([application for application in estimate.applications if application.finished])

    def end(self, estimator: Estimator | LiveEstimator, time: float) -> None:
        if estimator.braking:
            self.complete = False
            self.notes.append(f"The data end at {time:.2f} s, in the middle of a brake application.")
        self.close(estimator.finish())

    def close(self, applications: list[BrakeApplication]) -> None:
        for application in applications:
            self.applications.append(application)
            if near := [entry for entry in self._recent if entry[0] >= application.start - _LEAD_IN]:
                self.histories.append((np.array([time for time, _ in near]), [estimate for _, estimate in near]))
            self._recent = []


def analyse_recording(recording: Recording, layout: Layout, settings: EstimatorSettings) -> Analysis:
    recorded = Layout(recording.scenario.train)
    if not np.array_equal(recorded.car_axles, layout.car_axles):
        raise InputError(
            f"{recording.path}: recorded with {recorded.cars} cars and {recorded.axles} axles, unlike this train"
        )
    # Of a thinned recording only the evenly spaced ticks serve, as if it had run at their rate.
    stride = recording.scenario.recording_stride
    period = recording.scenario.period * stride
    estimator, analysis = LiveEstimator(layout, period, settings), Analysis()
    evidence, time = Evidence(recording.items()), 0.0
    for item in evidence:
        if isinstance(item, Tick) and item.state and item.index % stride == 0:
            time = item.index // stride * period
            if estimate := estimator.step(replace(item.state, tick=item.index // stride)):
                analysis.add(time, estimate)
    if stride > 1:
        analysis.notes.append(
            f"The run was recorded at {1 / period:g} Hz. Its own summary has the estimates from every tick."
        )
    if period > _COARSEST:
        analysis.notes.append("That is too seldom to clear a brake.")
        analysis.complete = False
    if evidence.flaws:
        analysis.notes += [f"{flaw[0].upper()}{flaw[1:]}." for flaw in evidence.flaws]
        analysis.complete, analysis.damaged = False, True
    analysis.end(estimator, time)
    return analysis


def analyse_log(
    log: Log, source: Path, layout: Layout, settings: EstimatorSettings, trust_signs: bool = False
) -> Analysis:
    accelerometers, gauges, pressures = (
        np.isfinite(table).sum(axis=0) > 0 for table in (log.acceleration, log.coupler_force, log.cylinder_pressure)
    )
    balance = Balance(layout, accelerometers, gauges, pressures)
    knows_gradient = bool(np.isfinite(log.gradient).any())
    analysis = Analysis(notes=list(log.notes), complete=log.complete)
    if not np.isfinite(log.speed).any():
        log = replace(log, speed=_integrated_speed(log, source, layout))
        analysis.notes.append(
            "There is no speed column: speed was integrated from the acceleration, back from each stop."
        )
    if not balance.has_accelerometers and not knows_gradient:
        if not balance.has_pressures:
            raise InputError(
                f"{source}: speed alone cannot tell a brake from a gradient; add accel, gradient or cylinder"
            )
        analysis.notes.append(
            "There is no accelerometer or gradient: the gradient is taken to stay as it was while coasting."
        )
    if not balance.has_pressures:
        analysis.notes.append(
            "There is no cylinder pressure: each car is judged against the train's mean, not its design."
        )
    if not trust_signs:
        _check_signs(log, source, balance)

    estimator = Estimator(balance, log.period, settings, knows_gradient)
    for row, sample in enumerate(_samples(log, layout)):
        time = log.start + (row + 0.5) * log.period
        analysis.add(time, estimator.step(time, sample))
    analysis.end(estimator, log.start + len(log.speed) * log.period)
    return analysis


def _samples(log: Log, layout: Layout) -> Iterator[Sample]:
    ground = np.gradient(log.speed, log.period) if len(log.speed) > 1 else log.speed * np.nan
    unknown = np.full(layout.cars, np.nan)
    rows = zip(log.speed, ground, log.gradient, log.acceleration, log.coupler_force, log.cylinder_pressure, strict=True)
    for speed, rate, gradient, felt, couplers, pressures in rows:
        yield Sample(speed, rate, gradient, felt, couplers, pressures, unknown, layout.car_mass)


def _check_signs(log: Log, source: Path, balance: Balance) -> None:
    suspects = signs.reversed_accelerometers(log)
    if not suspects and len(balance.first) > 1:
        measured, design = np.empty((2, len(log.speed), len(balance.first)))
        for row, sample in enumerate(_samples(log, balance.layout)):
            forces = balance.forces(sample)
            measured[row], design[row] = forces.measured, forces.design
        suspects = signs.reversed_gauges(log, balance, measured, design)
    if suspects:
        fixes = " ".join(log.reversals[name] for name in suspects)
        raise InputError(
            f"{source}: {' and '.join(suspects)} looks reversed (tension and forward acceleration are positive); "
            f"turn it round with {fixes}, or keep it with --trust-signs"
        )


def _integrated_speed(log: Log, source: Path, layout: Layout) -> Floats:
    fitted = np.isfinite(log.acceleration).any(axis=0)
    if fitted.any() and np.isfinite(log.gradient).any():
        weights = layout.car_mass[fitted] / layout.car_mass[fitted].sum()
        ground = np.nan_to_num(log.acceleration[:, fitted] @ weights - GRAVITY * log.gradient)
        window = np.full(round(1 / log.period), log.period)
        applied = (log.cylinder_pressure > 4 * BRAKE_ON).any(axis=1)
        calm = np.convolve(np.abs(np.convolve(ground, window, "same")) >= _HELD, window, "same") == 0
        if len(ground) > len(window) and len(resting := np.flatnonzero(applied & calm)):
            speed = np.cumsum(ground) * log.period
            next_rest = resting[np.minimum(np.searchsorted(resting, np.arange(len(speed))), len(resting) - 1)]
            return speed - speed[next_rest]
    raise InputError(
        f"{source}: there is no speed column; to do without, the log needs accel, gradient, cylinder and a stop"
    )
