"""A Kalman filter for each group's brake force, which stays accurate while the cars oscillate.

Where one accelerometer stands for several cars, the measured force is wrong by the mass times their relative
acceleration. That can be huge, but its integral is only the mass times a small relative speed. So the filter balances
momentum: the integral of (modelled - measured force) must stay near zero. The model is gain x design force + extra.
"""

import numpy as np

from railhil.control.estimator.errors import SWAY_TIME, Errors
from railhil.frames import Floats

# Standard deviations that tune the filter (assumed). The extra force is per kg.
_FIRST_GAIN, _GAIN_DRIFT = 0.3, 0.03
_FIRST_EXTRA, _EXTRA_DRIFT = 0.01, 0.004
_SHAPE_ERROR = 0.3  # per root m/s2 of change in the design force: shoes do not follow pressure quite as designed

_MOMENTUM, _GAIN, _EXTRA = range(3)


class ForceFilter:
    def __init__(self, mass: Floats, errors: Errors, period: float) -> None:
        self._period = period
        self._shape_error = _SHAPE_ERROR**2 * mass
        self._sway = errors.run_in_momentum[:, None] ** 2 * (2 * SWAY_TIME / period)
        ones = np.ones(len(mass))
        self._first = _diagonal(errors.momentum, _FIRST_GAIN * ones, _FIRST_EXTRA * mass)
        self._drift = period * _diagonal(errors.noise, _GAIN_DRIFT * ones, _EXTRA_DRIFT * mass)
        self._transition = np.tile(np.eye(3), (len(mass), 1, 1))
        self._transition[:, _MOMENTUM, _EXTRA] = period
        self.reset()

    def reset(self) -> None:
        self._state = np.zeros((len(self._sway), 3))
        self._state[:, _GAIN] = 1.0
        self._covariance = self._first
        self._design = np.zeros(len(self._sway))

    def step(self, measured: Floats, design: Floats) -> tuple[Floats, Floats]:
        """The force, and its standard deviation."""
        state, transition = self._state, self._transition
        momentum, gain, extra = state[:, _MOMENTUM], state[:, _GAIN], state[:, _EXTRA]  # views
        momentum += self._period * (gain * design + extra - measured)
        transition[:, _MOMENTUM, _GAIN] = self._period * design
        covariance = transition @ self._covariance @ transition.transpose(0, 2, 1) + self._drift
        extra_variance = covariance[:, _EXTRA, _EXTRA]
        extra_variance += self._shape_error * np.abs(design - self._design)
        linked = covariance[:, _MOMENTUM]
        correction = linked / (linked[:, :1] + self._sway)
        state -= correction * state[:, :1]
        covariance -= correction[:, :, None] * linked[:, None, :]
        self._covariance, self._design = covariance, design
        shared = covariance[:, _GAIN, _EXTRA]
        variance = design * (design * covariance[:, _GAIN, _GAIN] + shared + shared) + extra_variance
        return gain * design + extra, np.sqrt(np.maximum(variance, 0.0))


def _diagonal(*deviations: Floats) -> Floats:
    return np.eye(3) * np.stack(deviations, axis=1)[:, None, :] ** 2
