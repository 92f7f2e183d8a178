"""Least squares on the twin."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from railhil.frames import Bools, Floats
from railhil.model.train import Train
from railhil_lab.calibration import linear
from railhil_lab.calibration.episodes import Episode
from railhil_lab.calibration.linear import LOOSE, Linearised, whitened
from railhil_lab.calibration.parameters import RAMP, Parameter, Part, with_values
from railhil_lab.calibration.trials import Noise, Trial, trials_of

_NUDGE = 0.1  # spreads; far above the twin's own step
_MOST_ROUNDS = 6
_RUNS_A_ROUND = 2
_HARMLESS = 0.5  # of the sum of squares, in which one standard deviation counts 1
_SETTLED = 1.0  # standard deviations that a round may still move a value by
_TIMING_ERROR = 0.012  # s, from the rows in which the twin is driven


@dataclass
class Fit:
    """In SI. A value that is not `free` is the train file's, and has no deviation."""

    values: Floats
    free: Bools
    deviations: Floats
    noise: dict[Noise, float]
    settled: bool


class Fitter:
    """A Jacobian costs a run of the twin for each parameter, so each round of SciPy's steps shares one."""

    def __init__(
        self,
        train: Train,
        parameters: Sequence[Parameter],
        episodes: Sequence[Episode],
        progress: Callable[[str], None],
    ) -> None:
        self._train, self._parameters, self._progress = train, parameters, progress
        self._trials = [trial for episode in episodes for trial in trials_of(episode)]
        self._start = np.array([parameter.start for parameter in parameters])
        self._spread = np.array([parameter.spread for parameter in parameters])
        low, high = (np.array([parameter.bounds for parameter in parameters]).T - self._start) / self._spread
        self._low, self._high = np.minimum(low, 0.0), np.maximum(high, 0.0)
        self._systematic = self._errors_common_to(episodes) / self._spread
        self._mean_of_cars = linear.mean_of_cars(parameters)
        self._cars = np.array([parameter.part is Part.car for parameter in parameters])
        self._at = np.zeros(len(parameters))  # in spreads from the train file's values
        self._noise: dict[Noise, float] | None = None
        self._pieces: dict[Trial, list[Linearised]] = {}
        self._runs: dict[tuple[Trial, bytes], list[Floats]] = {}

    def fit(self) -> Fit:
        self._come_near()
        for round_ in range(1, _MOST_ROUNDS + 1):
            self._linearise(np.ones(len(self._at), dtype=bool), f"Fitting, round {round_}")
            pieces = [piece for pieces in self._pieces.values() for piece in pieces]
            self._noise, noise = linear.noise_levels(pieces, self._at)
            before, (self._at, free) = self._at, self._solve(self._trials)
            _, jacobian = self._weighted(pieces, noise)
            deviations = linear.deviations(self._parameters, jacobian.T @ jacobian, free, self._systematic)
            if settled := bool((np.abs(self._at - before)[free] <= _SETTLED * deviations[free]).all()):
                break
        return Fit(self._values(self._at), free, deviations * self._spread, noise, settled)

    def without(self, episode: Episode) -> Train:
        """Fitted to the other episodes, which also decide anew what can be fitted. It follows `fit`."""
        at, _ = self._solve([trial for trial in self._trials if trial.episode is not episode])
        return with_values(self._train, self._parameters, self._values(at))

    def _come_near(self) -> None:
        """The level of friction and the delays first: far from them, the other slopes would be wrong."""
        main = np.array([each.name == "friction" or each.part is Part.timing for each in self._parameters])
        # Near zero a ramp looks just like a dead time, so the search begins further out.
        self._at = np.array([float(each.name == RAMP and not each.start) for each in self._parameters])
        for _ in range(_MOST_ROUNDS):
            self._linearise(main, "Fitting the level")
            before, self._at = self._at, self._solve(self._trials)[0]
            if np.abs(self._at - before).max() < 0.5:
                break

    def _values(self, at: Floats) -> Floats:
        return np.asarray(self._start + at * self._spread)

    def _residuals(self, trial: Trial, at: Floats) -> list[Floats]:
        at = at * [parameter.part in trial.depends_on for parameter in self._parameters] + 0.0
        if (key := (trial, at.tobytes())) not in self._runs:
            self._runs[key] = trial.residuals(with_values(self._train, self._parameters, self._values(at)))
        return self._runs[key]

    def _linearise(self, varied: Bools, stage: str) -> None:
        for number, trial in enumerate(self._trials):
            here = self._residuals(trial, self._at)
            jacobians = [np.zeros((len(residual), len(varied))) for residual in here]
            for index in np.flatnonzero(varied):
                self._progress(f"{stage}: {(number + index / len(varied)) / len(self._trials):.0%}")
                nudged = self._residuals(trial, self._at + _NUDGE * (np.arange(len(varied)) == index))
                for series, jacobian, moved, residual in zip(trial.series, jacobians, nudged, here, strict=True):
                    # Couplers only share the force out. What else they seem to say is the chatter of slack ones.
                    if self._cars[index] or not series.of_couplers:
                        jacobian[:, index] = (moved - residual) / _NUDGE
            self._pieces[trial] = list(map(Linearised, trial.series, here, jacobians))
            if Part.shoes in trial.depends_on:
                for series, jacobian in zip(trial.series, jacobians, strict=True):
                    series.vary_between_stops(self._whole_brake(jacobian, of_a_car=series.of_couplers))

    def _whole_brake(self, jacobian: Floats, *, of_a_car: bool) -> Floats:
        """What a series would change by if the brake that it sees were twice as strong."""
        if of_a_car:
            slopes = (jacobian / self._spread)[:, self._cars]
            return np.asarray(slopes[:, np.abs(slopes).sum(axis=0).argmax()])
        return np.asarray(jacobian[:, 0] * self._values(self._at)[0] / self._spread[0])  # friction comes first

    def _weighted(self, pieces: list[Linearised], noise: dict[Noise, float] | None) -> tuple[list[Floats], Floats]:
        """The factor of each piece's covariance, and the Jacobian of residuals that these have made independent."""
        factors = [piece.factor(noise) for piece in pieces]
        rows = [whitened(factor, piece.jacobian) for factor, piece in zip(factors, pieces, strict=True)]
        return factors, np.vstack([*rows, self._mean_of_cars])

    def _solve(self, trials: Sequence[Trial]) -> tuple[Floats, Bools]:
        """The best values, and which of them the trials determine."""
        pieces = [piece for trial in trials for piece in self._pieces[trial]]
        factors, jacobian = self._weighted(pieces, self._noise)
        free = linear.determined(self._parameters, jacobian.T @ jacobian, self._systematic)

        def misfit(at: Floats) -> Floats:
            residuals = [residual for trial in trials for residual in self._residuals(trial, at)]
            return np.concatenate([*map(whitened, factors, residuals), [self._mean_of_cars @ at]])

        of_motion = np.concatenate(
            [*(np.full(len(each.residual), not each.series.of_couplers) for each in pieces), [0]]
        )
        at = self._descend(self._at * free, free & ~self._cars, misfit, jacobian, of_motion > 0)
        at = self._descend(at, free & self._cars, misfit, jacobian, np.ones(len(jacobian), dtype=bool))
        return at, free

    def _descend(
        self, start: Floats, moved: Bools, misfit: Callable[[Floats], Floats], jacobian: Floats, rows: Bools
    ) -> Floats:
        """Moves some of the values, to match some of the rows."""
        if not moved.any():
            return start

        def placed(values: Floats) -> Floats:
            at = start.copy()
            at[moved] = values
            return at

        def residuals(values: Floats) -> Floats:
            return np.concatenate([misfit(placed(values))[rows], LOOSE * values])

        slopes = np.vstack([jacobian[np.ix_(rows, moved)], LOOSE * np.eye(moved.sum())])
        values, low, high = start[moved], self._low[moved], self._high[moved]
        # The linear problem's answer first: the steps below would spend a run on each bound that they meet.
        step = lsq_linear(slopes, -residuals(values), (low - values, high - values), "bvls").x
        tried = (np.clip(values + share * step, low, high) for share in (1.0, 0.5, 0.2))
        cost = np.sum(residuals(values) ** 2) + _HARMLESS
        values = next((each for each in tried if np.sum(residuals(each) ** 2) <= cost), values)
        found = least_squares(residuals, values, lambda _: slopes, (low, high), "dogbox", 1e-3, max_nfev=_RUNS_A_ROUND)
        return placed(found.x)

    def _errors_common_to(self, episodes: Sequence[Episode]) -> Floats:
        """What more stops would not average out. A log shows only force over mass, and an edge between two samples."""
        sample_time = max(episode.measured.sample_time for episode in episodes)
        errors = {
            Part.timing: float(np.hypot(_TIMING_ERROR, sample_time / 3)),
            Part.car: self._train.sensors.load_error,
        }
        return np.array(
            [errors[Part.car] if each.name == "friction" else errors.get(each.part, 0.0) for each in self._parameters]
        )
