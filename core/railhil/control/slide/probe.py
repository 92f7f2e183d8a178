"""Eases one brake at a time while every wheel slides, so that the odometry always has a wheel that rolls true."""

import numpy as np

from railhil.arrays import anywhere
from railhil.frames import Bools

_TURN = 1.2  # s (assumed)
_REST = 0.6  # s between turns (assumed)


class Probe:
    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._numbers = np.arange(axles)
        self._axle = -1
        self._time = _TURN

    def choose(self, engaged: Bools, measured: Bools) -> Bools:
        """The axle whose turn it is, if any."""
        self._time += self._period
        if self._time > _TURN + _REST and anywhere(engaged) and not anywhere(measured & ~engaged):
            candidates = np.flatnonzero(engaged)
            self._axle = int(candidates[np.searchsorted(candidates, self._axle, "right") % len(candidates)])
            self._time = 0.0
        chosen: Bools = (self._numbers == self._axle) & (self._time < _TURN)
        return chosen
