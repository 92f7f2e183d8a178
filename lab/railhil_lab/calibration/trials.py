"""What a fit tries to match, and how the misfit that remains is correlated.

A shoe that grips a little more for a few seconds moves every later speed. Counted as independent, such residuals would
give intervals that are far too narrow. So each series has a covariance, with parts of unknown `Noise` level.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from railhil.frames import Bools, Floats
from railhil.model.train import Train
from railhil_lab.calibration.comparison import has_demand_and_pressure
from railhil_lab.calibration.driving import Trace, drive_twin, with_calm_couplers
from railhil_lab.calibration.episodes import Episode, gravity, resistance, retardation
from railhil_lab.calibration.measured import Drive, GradientFrom, logged, smoothed
from railhil_lab.calibration.parameters import Part

_SLOWEST = 1.0  # m/s; nearer to rest, the twin may already stand
_MOST_BLOCKS = 150
_BUILD_UP = 40.0  # s
# Standard deviations, all assumed.
_SPEED_GAIN, _CREEP, _GAUGE_GAIN = 0.003, 0.003, 0.01  # the creep is per m/s2
_AT_REST, _NEAR_REST = 0.15, 4.0  # m/s, and the speed under which that error grows
_SLACK_AND_FILTERS = 3.0  # times the least error in timing
_UNSEEN_LINE = {GradientFrom.log: 0.0, GradientFrom.accelerometers: 0.003, GradientFrom.coasting: 0.02}  # m/s2


class Noise(Enum):
    """Each has the least level that it is given, however clean the logs are (assumed)."""

    within_a_stop = 0.004  # of the brake force
    between_stops = 0.01
    build_up = 0.03  # s by which the measured car's speed runs ahead of the pressure, or behind it
    line = 0.0005  # m/s2, from wind, curves and the survey
    within_a_car = 0.006
    between_a_cars_stops = 0.005
    run_in = 0.02  # s, as for build_up
    filling = 0.003  # of the pressure


@dataclass(eq=False)
class Series:
    """Means over blocks of `rows`. `of_twin` reads the same quantity from the twin."""

    measured: Floats
    of_twin: Callable[[Trace], Floats]
    rows: int
    least_noise: float
    fixed: Floats
    parts: dict[Noise, Floats]
    known: Bools = field(init=False)

    def vary_between_stops(self, whole_brake: Floats) -> None:
        """`whole_brake` must be the Jacobian's own shape: any other would let one stop's shape tell its level."""
        shape = np.zeros(len(self.known))
        shape[self.known] = whole_brake
        self.parts[Noise.between_a_cars_stops if self.of_couplers else Noise.between_stops] = np.outer(shape, shape)

    @property
    def of_couplers(self) -> bool:
        return Noise.within_a_car in self.parts

    def __post_init__(self) -> None:
        self.known = np.isfinite(_blocks(self.measured, self.rows))

    def residual(self, trace: Trace) -> Floats:
        return _blocks(self.of_twin(trace)[: len(self.measured)] - self.measured, self.rows)[self.known]

    def covariance(self, levels: dict[Noise, float] | None, residual: Floats) -> Floats:
        """Without `levels`, for a twin that is still far off: then the size of the residual is all that counts."""
        if levels is None:
            rough = max(float(residual.std()), 10 * self.least_noise)
            return self.fixed[np.ix_(self.known, self.known)] + rough**2 * np.eye(len(residual))
        # Second differences see the sensor's own noise and little else.
        white = max(float(np.sqrt(np.mean(np.diff(residual, 2) ** 2) / 6)), self.least_noise)
        correlated = sum((levels[noise] ** 2 * part for noise, part in self.parts.items()), self.fixed)
        return correlated[np.ix_(self.known, self.known)] + white**2 * np.eye(len(residual))


@dataclass(eq=False)
class Trial:
    """One run of the twin. It belongs to `episode`, and runs through `part_of_it` from the row `first`."""

    episode: Episode
    part_of_it: Episode
    first: int
    drive: Drive
    depends_on: set[Part]
    series: list[Series]

    def residuals(self, train: Train) -> list[Floats]:
        trace = drive_twin(with_calm_couplers(train), self.part_of_it, self.first, self.drive)
        _run_on(trace, self.episode.movement.rows_in(0.5))
        return [series.residual(trace) for series in self.series]


def _run_on(trace: Trace, rows: int) -> None:
    """A twin that stops too soon goes on slowing as it did. Standing, it would put a kink into the residuals."""
    if (end := int((trace.speed < _SLOWEST / 2).argmax())) > rows:
        rate = (trace.speed[end] - trace.speed[end - rows]) / rows
        trace.speed[end:] = trace.speed[end] + rate * np.arange(len(trace.speed) - end)
        trace.coupler_force[end:] = trace.coupler_force[end - rows : end].mean(axis=0)


def trials_of(episode: Episode) -> list[Trial]:
    parts = {Part.resistance, Part.shoes, Part.car} if episode.is_stop else {Part.resistance}
    if episode.is_stop and episode.drive is Drive.demand and episode.onset > 0:
        parts.add(Part.timing)
    trials = [Trial(episode, episode, episode.first, episode.drive, parts, _motion(episode))]
    long_enough = (episode.last - episode.onset) * episode.measured.period > 4 * episode.measured.sample_time
    if has_demand_and_pressure(episode) and episode.onset > 0 and long_enough:
        trials.append(_filling(episode))
    for trial in trials:
        trial.series = [series for series in trial.series if series.known.sum() > 3]
    return [trial for trial in trials if trial.series]


def _blocks(values: Floats, rows: int) -> Floats:
    return np.asarray(values[: len(values) // rows * rows].reshape(-1, rows).mean(axis=1))


def _wander(size: Floats, time: Floats, memory: float) -> Floats:
    return np.asarray(np.outer(size, size) * np.exp(-np.abs(time[:, None] - time) / memory))


def _unknown_multiples(*shapes: Floats) -> Floats:
    return np.array(shapes).T @ np.array(shapes)


def _motion(episode: Episode) -> list[Series]:
    movement = episode.movement
    moving = np.flatnonzero(movement.speed[: episode.last + 1] > _SLOWEST)[-1] + 1
    part = slice(episode.first, moving)
    rows = max(movement.rows_in(max(0.5, 1.5 * episode.measured.sample_time)), (moving - episode.first) // _MOST_BLOCKS)
    if moving - episode.first < 4 * rows:
        return []
    speed, step = _blocks(movement.speed[part], rows), rows * episode.measured.period
    time, ones = (np.arange(len(speed)) + 0.5) * step, np.ones(len(speed))
    left = retardation(movement) - resistance(movement) - gravity(movement) * episode.extra_climb
    left = np.maximum(smoothed(left, movement.rows_in(2.0)), 0.0) * (np.arange(len(left)) >= episode.onset)
    braking = _blocks(left[part], rows)
    jerk = smoothed(np.abs(np.gradient(smoothed(braking, 3), step)), 5)
    if episode.drive is Drive.pressure:  # else a fitted delay takes up what lies between the gauge and the wheel
        jerk *= _SLACK_AND_FILTERS

    integral = (np.tri(len(time)) - np.eye(len(time)) / 2) * step
    line = integral @ _wander(ones, time, 10.0) @ integral.T
    tilt = gravity(movement) * movement.gradient_error * time
    fixed = _unknown_multiples(0.3 * ones, tilt, _SPEED_GAIN * speed, _CREEP * speed * braking)
    parts = {
        Noise.within_a_stop: integral @ _wander(braking, time, 5.0) @ integral.T,
        Noise.build_up: integral @ _wander(jerk, time, 0.5) @ integral.T + _wander(jerk, time, 0.5),
        Noise.line: line,
    }
    # Near rest, sensors lag and a twin that has stopped is only continued, so the fine shape must not count.
    fixed += np.diag((_AT_REST * np.clip(1 - speed / _NEAR_REST, 0.0, 1.0)) ** 2)
    fixed += _UNSEEN_LINE[movement.gradient_from] ** 2 * line
    series = Series(movement.speed[part], lambda trace: trace.speed, rows, 0.003, fixed, parts)
    return [series, *_pulls(episode, moving, rows, time, braking, jerk)] if episode.is_stop else [series]


def _pulls(episode: Episode, end: int, rows: int, time: Floats, braking: Floats, jerk: Floats) -> list[Series]:
    """The net coupler force on each group of cars: unlike the gauges', the groups' errors are nearly independent."""
    layout = episode.movement.layout
    gauges = episode.measured.coupler_force[episode.rows(episode.first)][: end - episode.first]
    fitted = np.flatnonzero(logged(gauges))
    inertia = np.add.reduceat(layout.sum_by_car(layout.inertia), np.append(0, fitted + 1))
    sides = np.eye(len(fitted) + 1, len(fitted), -1) - np.eye(len(fitted) + 1, len(fitted))
    series = []
    for side, mass in zip(sides[: len(sides) if len(fitted) > 1 else len(fitted)], inertia, strict=False):
        columns, signs = fitted[side != 0], side[side != 0]
        gains = [_GAUGE_GAIN * np.nan_to_num(_blocks(gauges[:, column], rows)) for column in columns]
        parts = {
            Noise.within_a_car: _wander(mass * (braking + 0.05), time, 3.0),
            Noise.run_in: _wander(mass * jerk, time, 0.5),
        }

        def of_twin(trace: Trace, columns: Floats = columns, signs: Floats = signs) -> Floats:
            return trace.coupler_force[:, columns] @ signs  # type: ignore[index]

        any_zero = np.full(len(time), 1e5)
        series.append(
            Series(gauges[:, columns] @ signs, of_twin, rows, 30.0, _unknown_multiples(any_zero, *gains), parts)
        )
    return series


def _filling(episode: Episode) -> Trial:
    """The twin on the demand alone, against the mean pressure. Only its shape counts, not how high it goes."""
    movement = episode.movement
    early = replace(episode, last=min(episode.last, episode.onset + movement.rows_in(_BUILD_UP)))
    first = max(episode.first, episode.onset - movement.rows_in(1.0))
    pressures = episode.measured.cylinder_pressure[early.rows(first)]
    fitted = logged(pressures)
    pressure = pressures[:, fitted].mean(axis=1)
    rows = max(movement.rows_in(max(0.15, episode.measured.sample_time)), len(pressure) // _MOST_BLOCKS)

    def of_twin(trace: Trace) -> Floats:
        twin = trace.cylinder_pressure[:, fitted].mean(axis=1)
        return np.asarray(
            twin * np.nansum(twin * pressure) / max(twin[np.isfinite(pressure)] @ twin[np.isfinite(pressure)], 1.0)
        )

    level = np.nan_to_num(_blocks(pressure, rows))
    time = np.arange(len(level), dtype=float) * rows * episode.measured.period
    rate = np.abs(np.gradient(smoothed(level, 3)))
    size = level.max() * (0.1 + rate / max(rate.max(), 1.0))
    parts = {Noise.filling: _wander(size, time, 1.5)}
    series = Series(pressure, of_twin, rows, 200.0, _unknown_multiples(0.3 * level), parts)
    return Trial(episode, early, first, Drive.demand, {Part.timing}, [series])
