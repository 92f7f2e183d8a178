"""What the Jacobian says: how noisy the logs are, what they determine, and how well.

Values count in spreads from the train file's, so that what was known before any test is a unit normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from railhil.frames import Bools, Floats
from railhil_lab.calibration.parameters import Parameter, Part
from railhil_lab.calibration.trials import Noise, Series

LOOSE = 1 / 4  # a fitted value is tied to the file's only by this much, which keeps the problem well posed
_DETERMINED = 0.5  # the logs must at least halve the spread
_FORGOTTEN = 0.8
_STEPS = 1.5 ** np.arange(15)  # the noise levels that are tried, over the least
# How far above its least a level is expected (assumed). One stop cannot show how stops differ.
_LOG_SPREAD = {Noise.between_stops: 1.0, Noise.between_a_cars_stops: 1.0}
_TIGHT = 1e3


@dataclass
class Linearised:
    """A series near one set of values."""

    series: Series
    residual: Floats
    jacobian: Floats

    def factor(self, levels: dict[Noise, float] | None) -> Floats:
        return np.asarray(cholesky(self.series.covariance(levels, self.residual), lower=True, check_finite=False))


def whitened(factor: Floats, values: Floats) -> Floats:
    return np.asarray(solve_triangular(factor, values, lower=True, check_finite=False))


def mean_of_cars(parameters: Sequence[Parameter]) -> Floats:
    """A row of the Jacobian that holds the cars' mean, which the shoes' friction already stands for."""
    return _TIGHT * np.array([parameter.weight * parameter.spread for parameter in parameters])


def noise_levels(pieces: Sequence[Linearised], at: Floats) -> tuple[dict[Noise, float], dict[Noise, float]]:
    """By restricted maximum likelihood, which allows for what the fit absorbs.

    Returns the likeliest levels, and those a standard deviation above them, which few stops cannot rule out.
    """

    def terms(piece: Linearised, levels: dict[Noise, float]) -> tuple[Floats, float]:
        factor = piece.factor(levels)
        table = whitened(factor, np.column_stack([piece.jacobian, piece.residual - piece.jacobian @ at]))
        return table.T @ table, 2 * float(np.log(np.diag(factor)).sum())

    def deviance(all_terms: list[tuple[Floats, float]]) -> float:
        gram = np.sum([gram for gram, _ in all_terms], axis=0)
        information, pull = gram[:-1, :-1] + LOOSE**2 * np.eye(len(at)), gram[:-1, -1]
        misfit = gram[-1, -1] - pull @ np.linalg.solve(information, pull)
        return float(sum(size for _, size in all_terms) + np.linalg.slogdet(information)[1] + misfit)

    levels = {noise: 5 * noise.value for noise in Noise}
    cautious = {noise: noise.value for noise in Noise}
    for noise in [*Noise, *Noise]:
        if not any(noise in piece.series.parts for piece in pieces):
            continue
        others = [terms(piece, levels) for piece in pieces if noise not in piece.series.parts]
        tried: list[float] = []
        for level in noise.value * _STEPS:
            changed = [terms(piece, levels | {noise: level}) for piece in pieces if noise in piece.series.parts]
            tried.append(deviance(others + changed) + (np.log(level / noise.value) / _LOG_SPREAD.get(noise, 3.0)) ** 2)
            if tried[-1] > min(tried) + 4:
                break
        levels[noise] = noise.value * _STEPS[np.argmin(tried)]
        cautious[noise] = noise.value * _STEPS[np.flatnonzero(np.array(tried) <= min(tried) + 1)[-1]]
    return levels, cautious


def determined(parameters: Sequence[Parameter], information: Floats, systematic: Floats) -> Bools:
    """Takes each parameter in turn, and keeps it if the logs pin it down while those before it are free."""
    free = np.zeros(len(parameters), dtype=bool)
    cars = np.array([parameter.part is Part.car for parameter in parameters])

    def variances(trial: Bools) -> Floats:
        variance = np.full(len(trial), np.inf)
        variance[trial] = np.diag(_inverse(information, trial)) + systematic[trial] ** 2
        return variance

    for index in range(len(parameters)):
        added = cars if cars[index] else np.arange(len(free)) == index
        if cars[index] and index != cars.argmax():
            continue
        added = added & (variances(free | added) < _DETERMINED**2)
        if not cars[index] or added.sum() > 1:  # one car alone would be pinned only by the mean
            free |= added
    # Those that came later may have taken back all that was learnt of one. Friction stays: the others refer to it.
    while free[1:].any() and (spread := np.where(free, variances(free), 0.0)[1:] ** 0.5).max() > _FORGOTTEN:
        free[1 + spread.argmax()] = False
    return free


def deviations(parameters: Sequence[Parameter], information: Floats, free: Bools, systematic: Floats) -> Floats:
    """Standard deviations of the free values. What is left alone may be wrong by its spread, and widens them."""
    mean = mean_of_cars(parameters)
    before = np.linalg.inv(np.eye(len(free)) + np.outer(mean, mean))[np.ix_(~free, ~free)]
    covariance = _inverse(information, free)
    dragged = covariance @ information[np.ix_(free, ~free)]
    deviation = np.full(len(free), np.nan)
    deviation[free] = np.sqrt(np.diag(covariance + dragged @ before @ dragged.T) + systematic[free] ** 2)
    return deviation


def _inverse(information: Floats, free: Bools) -> Floats:
    return np.asarray(np.linalg.inv(information[np.ix_(free, free)] + LOOSE**2 * np.eye(free.sum())), dtype=float)
