"""Learns each axle's limit during a stop, from its creep."""

import numpy as np

from railhil.frames import APPLY, Bools, Floats, State

_SMOOTHING = 0.05  # s
_SLOWEST = 3.0  # m/s; below it, sensor noise swamps creep
# An axle that lags the others by both of these shows that the rail is poor.
_TELLING_CREEP, _TELLING_SLIP = 0.003, 0.06
_GAIN = 12.0  # change of log share per unit of creep, in one delay of the brake
_MOST_CREEP = 0.005  # a deep slide says no more about the limit than a beginning one
_RANGE = 0.7  # in log share
_FORGETTING = 5.0  # s, once the brake is released


class CreepBalance:
    """An axle creeps more the closer it is to its limit, whatever that limit is.

    So moving force from axles that creep more than the rest to those that creep less ends with all of them at the
    same share of their limits. The factors are then the limits, relative to each other.
    """

    def __init__(self, axles: int, period: float, brake_delay: float) -> None:
        self._period = period
        self._rate = _GAIN * period / brake_delay
        self._lag = np.zeros(axles)
        self._log_factor = np.zeros(axles)
        self.learning = False

    def step(self, state: State) -> Floats:
        speed = np.abs(state.motion.axle_speed)
        measured = np.isfinite(speed)
        if state.demand.brake == 0:
            self.learning = False
            self._lag[:] = 0.0
            self._log_factor *= 1 - self._period / _FORGETTING
        elif abs(state.motion.speed) > _SLOWEST and measured.any() and not state.applied.emergency:
            self._learn(state, speed, measured)
        return np.exp(self._log_factor)

    def _learn(self, state: State, speed: Floats, measured: Bools) -> None:
        # Against the middle axle, not the reference speed, which may itself creep.
        middle = max(float(np.median(speed[measured])), _SLOWEST)
        lag = np.where(measured, middle - speed, 0.0)
        self._lag += min(self._period / _SMOOTHING, 1.0) * (lag - self._lag)
        self.learning |= bool(self._lag.max() > max(_TELLING_CREEP * middle, _TELLING_SLIP))
        if not self.learning:
            return
        change = -self._rate * np.clip(self._lag / middle, -_MOST_CREEP, _MOST_CREEP)
        # A vented axle creeps little because it is not braking, not because it has adhesion to spare.
        throttled = (state.applied.valve != APPLY) | (
            state.sensors.cylinder_pressure < 0.9 * state.applied.cylinder_demand
        )
        self._log_factor += np.where(throttled, np.minimum(change, 0.0), change)
        self._log_factor = np.clip(self._log_factor - self._log_factor.mean(), -_RANGE, _RANGE)
