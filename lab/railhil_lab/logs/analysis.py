"""Runs the estimator over a logger's file or a recording."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from railhil.control.estimator import Estimator, LiveEstimator
from railhil.control.estimator.diagnosis import UNKNOWN
from railhil.errors import InputError
from railhil.frames import BrakeApplication, Estimate, Floats
from railhil.model.control import EstimatorSettings
from railhil.model.layout import Layout
from railhil_lab.logs.log import Log
from railhil_lab.logs.motion import Motion, integrated_speed, samples, stretches
from railhil_lab.logs.plausibility import doubts_about, lost_resolution
from railhil_lab.logs.screening.accelerometers import reversed_accelerometers
from railhil_lab.logs.screening.gauges import reversed_gauges
from railhil_lab.recording import Recording
from railhil_lab.recording.evidence import Evidence
from railhil_lab.recording.ticks import Tick
from railhil_lab.scoring.brakes import faulty_cars

_MOST_HISTORIES = 10
_COARSEST = 0.11  # s between the ticks of a recording
_LEAD_IN = 3.0  # s
_ROTATING_MASS_ERROR = 0.25  # of a real train's, which is seldom measured (assumed)


@dataclass
class Analysis:
    """`histories` has the times and estimates around each of the first applications.

    `complete` is false if a fault could hide in what is missing, and `damaged` true if a recording is to blame.
    `doubts` says what cannot be true, in the log or in the result.
    """

    applications: list[BrakeApplication] = field(default_factory=list)
    histories: list[tuple[Floats, list[Estimate]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    complete: bool = True
    damaged: bool = False
    doubts: list[str] = field(default_factory=list)
    log: Log | None = None
    _recent: list[tuple[float, Estimate]] = field(default_factory=list)

    def add(self, time: float, estimate: Estimate) -> None:
        if len(self.histories) < _MOST_HISTORIES:
            self._recent.append((time, estimate))
        self.close([application for application in estimate.applications if application.finished])

    def note(self, sentence: str) -> None:
        self.notes += [sentence] * (sentence not in self.notes)

    def weigh(self) -> None:
        """No diagnosis stands on channels that contradict each other."""
        if self.doubts:
            for group in (group for application in self.applications for group in application.cars):
                group.diagnosis = UNKNOWN
            return
        for application in self.applications:
            for doubt, explanation in doubts_about(application):
                self.doubts += [doubt] * (doubt not in self.doubts)
                self.note(explanation)
        if self.log and not faulty_cars(self.applications):
            self.doubts += lost_resolution(self.log, self.applications)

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
    analysis.weigh()
    return analysis


def analyse_log(
    log: Log, source: Path, layout: Layout, settings: EstimatorSettings, trust_signs: bool = False
) -> Analysis:
    """A reversed sensor is refused, unless the signs are trusted or `open_log` has already judged them."""
    analysis = Analysis(notes=list(log.notes), complete=log.complete, doubts=list(log.doubts), log=log)
    if not trust_signs:
        _check_signs(log, source, layout)
    if not np.isfinite(log.speed).any():
        log = replace(log, speed=integrated_speed(log, layout))
        if np.isnan(log.speed).all():
            cause = "there is no speed column; to do without, the log needs accel, gradient, cylinder and a stop"
            return _too_little(analysis, source, cause)
        analysis.note("There is no speed column: speed was integrated from the acceleration, back from each stop.")
    if settings.rotating_mass_error is None:
        settings = settings.model_copy(update={"rotating_mass_error": _ROTATING_MASS_ERROR})
    for rows, balance, knows_gradient in stretches(log, layout):
        if not balance.has_accelerometers and not knows_gradient:
            if not balance.has_pressures:
                _too_little(
                    analysis, source, "speed alone cannot tell a brake from a gradient; add accel, gradient or cylinder"
                )
                continue
            analysis.note(
                "There is no accelerometer or gradient: the gradient is taken to stay as it was while coasting."
            )
        if not balance.has_pressures:
            analysis.note("There is no cylinder pressure: each car is judged against the train's mean, not its design.")
        estimator = Estimator(balance, log.period, settings, knows_gradient)
        for row, sample in enumerate(samples(log, layout, rows), rows.start):
            time = log.start + (row + 0.5) * log.period
            analysis.add(time, estimator.step(time, sample))
        analysis.end(estimator, log.start + rows.stop * log.period)
    analysis.weigh()
    return analysis


def _too_little(analysis: Analysis, source: Path, cause: str) -> Analysis:
    """A log that never had the channels is bad input. One that has lost them to screening is incomplete."""
    if not (analysis.log and analysis.log.left_out):
        raise InputError(f"{source}: {cause}")
    analysis.note(f"With what was left out, {cause}.")
    analysis.complete = False
    return analysis


def _check_signs(log: Log, source: Path, layout: Layout) -> None:
    motion = Motion(log, layout)
    if suspects := reversed_accelerometers(log, motion) or reversed_gauges(log, motion, layout):
        fixes = " ".join(log.reversals[name] for name in suspects)
        raise InputError(
            f"{source}: {' and '.join(suspects)} looks reversed (tension and forward acceleration are positive); "
            f"turn it round with {fixes}, or keep it with --trust-signs"
        )
