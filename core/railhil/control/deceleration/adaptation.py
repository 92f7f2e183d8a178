"""Learns each axle's limit during a stop, from its creep.

An axle creeps more the closer it is to its limit, whatever that limit is. So moving force from axles that creep more
than the rest to those that creep less ends with all of them at the same share of their limits.
"""

import math

import numpy as np

from railhil.compiling import Records, compiled, entry_point
from railhil.frames import APPLY, Floats, Ints, State

_SMOOTHING = 0.05  # s
_SLOWEST = 3.0  # m/s; below it, sensor noise swamps creep
# An axle that lags the others by both of these shows that the rail is poor.
_TELLING_CREEP = 0.003
_TELLING_SLIP = 0.06  # m/s
_GAIN = 12.0  # change of log limit per unit of creep, in one delay of the brake
_MOST_CREEP = 0.005  # a deep slide says no more about the limit than a beginning one
_FILLED = 0.9  # of the demanded pressure
_RANGE = 0.7  # in log limit
_FORGETTING = 5.0  # s, once the brake is released


class CreepBalance:
    """Keeps each axle's `log_limit`, relative to the others'."""

    def __init__(self, axles: Records, period: float, brake_delay: float) -> None:
        self._axles = axles
        self._period = period
        self._smoothing, self._rate = min(period / _SMOOTHING, 1.0), _GAIN * period / brake_delay
        self.learning = False
        nothing = np.zeros(len(axles))
        _measure_lags(axles.copy(), nothing, _SLOWEST, 0.0)
        _move_limits(axles.copy(), np.full(len(axles), APPLY), nothing, nothing, _SLOWEST, 0.0)

    def step(self, state: State) -> None:
        axles, applied = self._axles, state.applied
        speed = np.abs(state.motion.axle_speed)
        measured = speed[np.isfinite(speed)]
        if state.demand.brake == 0:
            self.learning = False
            axles["creep_lag"] = 0.0
            axles["log_limit"] *= 1 - self._period / _FORGETTING
        elif abs(state.motion.speed) > _SLOWEST and len(measured) and not applied.emergency:
            # Against the middle axle, not the reference speed, which may itself creep.
            middle = max(float(np.median(measured)), _SLOWEST)
            worst = _measure_lags(axles, speed, middle, self._smoothing)
            self.learning |= worst > max(_TELLING_CREEP * middle, _TELLING_SLIP)
            if self.learning:
                pressure = state.sensors.cylinder_pressure
                _move_limits(axles, applied.valve, pressure, applied.cylinder_demand, middle, self._rate)


@compiled
def _within(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


@entry_point
def _measure_lags(axles: Records, speed: Floats, middle: float, smoothing: float) -> float:
    """Returns the largest."""
    worst = -math.inf
    for index, axle in enumerate(axles):
        lag = middle - speed[index] if math.isfinite(speed[index]) else 0.0
        axle.creep_lag += smoothing * (lag - axle.creep_lag)
        worst = max(worst, axle.creep_lag)
    return worst


@entry_point
def _move_limits(axles: Records, valve: Ints, pressure: Floats, demand: Floats, middle: float, rate: float) -> None:
    mean = 0.0
    for index, axle in enumerate(axles):
        change = -rate * _within(axle.creep_lag / middle, _MOST_CREEP)
        # A vented axle creeps little because it is not braking, not because it has adhesion to spare.
        throttled = valve[index] != APPLY or pressure[index] < _FILLED * demand[index]
        axle.log_limit += min(change, 0.0) if throttled else change
        mean += axle.log_limit / len(axles)
    for axle in axles:
        axle.log_limit = _within(axle.log_limit - mean, _RANGE)
