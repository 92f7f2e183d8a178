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
        self._mass = mass
        self._sway = errors.run_in_momentum**2 * (2 * SWAY_TIME / period)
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
        state[:, _MOMENTUM] += self._period * (state[:, _GAIN] * design + state[:, _EXTRA] - measured)
        transition[:, _MOMENTUM, _GAIN] = self._period * design
        covariance = transition @ self._covariance @ transition.transpose(0, 2, 1) + self._drift
        covariance[:, _EXTRA, _EXTRA] += _SHAPE_ERROR**2 * self._mass * np.abs(design - self._design)
        self._design = design
        linked = covariance[:, _MOMENTUM]
        correction = linked / (linked[:, :1] + self._sway[:, None])
        state -= correction * state[:, :1]
        self._covariance = covariance = covariance - correction[:, :, None] * linked[:, None, :]
        of_gain = design * (design * covariance[:, _GAIN, _GAIN] + 2 * covariance[:, _GAIN, _EXTRA])
        variance = np.maximum(of_gain + covariance[:, _EXTRA, _EXTRA], 0.0)
        return state[:, _GAIN] * design + state[:, _EXTRA], np.sqrt(variance)


def _diagonal(*deviations: Floats) -> Floats:
    return np.eye(3) * np.stack(deviations, axis=1)[:, None, :] ** 2
