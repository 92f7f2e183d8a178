"""What a group seems to brake while the train coasts: its sensors' offsets, or a dragging brake."""

import numpy as np

from railhil.control.estimator.balance import Balance
from railhil.control.estimator.errors import Errors
from railhil.frames import Bools, Floats

_MEMORY = 20.0  # s
_SHORTEST = 0.5  # s of coasting that teach anything
_SMOOTHING = 0.3  # s
_LEAST_DRAG = 0.06  # of the service force
_MOST_DRAG = 0.3  # of the whole train's service force
_MAD_TO_DEVIATION = 1.48


class Offsets:
    """`force` is positive backwards; `error` is its standard deviation. They change only on `settle`."""

    def __init__(self, balance: Balance, errors: Errors, period: float) -> None:
        self._balance = balance
        self._period = period
        self._mean = np.zeros(len(balance.mass))
        self._time = self._total = self._by_motors = 0.0
        self._direction = 1.0
        self.errors = errors
        self.settle()

    def learn(self, backwards: Floats, direction: float, motors_known: bool) -> None:
        self._total += self._period / _SMOOTHING * (direction * float(backwards.sum()) - self._total)
        if not motors_known and self._total < -3 * self.errors.total_offset:
            return  # the train is under power, and the log does not say how much
        if not motors_known and self._motors_brake(direction * backwards):
            return
        self._time = min(self._time + self._period, _MEMORY)
        self._mean = self._mean + self._period / self._time * (backwards - self._mean)
        self._direction = direction

    def _motors_brake(self, braking: Floats) -> bool:
        """A dynamic brake leads the air. Unlike an offset or a dragging brake it sets in, or else is very strong."""
        motored = self._balance.motored
        self._by_motors += self._period / _SMOOTHING * (float(braking[motored].sum()) - self._by_motors)
        before = max(self._direction * float(self._mean[motored].sum()), 0.0)
        sets_in = self._time >= _SHORTEST and self._by_motors > before + 3 * self.errors.total_offset
        return sets_in or self._by_motors > _MOST_DRAG * float(self._balance.service_force.sum())

    def settle(self) -> None:
        errors = self.errors
        self.force, self.error = np.zeros_like(self._mean), errors.offset
        self.dragging: Bools = np.zeros(len(self._mean), dtype=bool)
        if self._time < _SHORTEST:
            return
        measured = errors.of_mean(self._time)
        self.dragging = self._drags(self._direction * self._mean, np.hypot(errors.offset, measured))
        # The larger of the stated offset and the one that is seen: a gauge may never have been zeroed.
        expected = np.maximum(errors.offset**2, self._mean**2 - measured**2)
        trust = np.where(self.dragging, 0.0, expected / (expected + measured**2 + 1e-9))
        self.force = trust * self._mean
        self.error = np.where(self.dragging, errors.offset, np.hypot(np.sqrt(trust) * measured, errors.drift))

    def _drags(self, braking: Floats, error: Floats) -> Bools:
        """A gauge's offset takes from one group what it gives to the next. Only a real force slows the whole train."""
        scatter = _MAD_TO_DEVIATION * float(np.median(np.abs(braking))) if len(braking) > 2 else 0.0
        giving = np.minimum(np.pad(braking, 1), 0.0)
        unexplained = braking + giving[:-2] + giving[2:]
        least = np.maximum(
            4 * np.maximum(error, scatter), _LEAST_DRAG * self._balance.service_force / self._balance.size
        )
        return (braking > least) & (unexplained > 0.5 * least) & (braking.sum() > 0.4 * braking)
