"""Which driven wheels slip. Speeds and accelerations are positive in the direction of the pull."""

import math

import numpy as np

from railhil.arrays import total
from railhil.frames import Bools, Floats
from railhil.model.control import ReadhesionSettings
from railhil.model.units import GRAVITY, KMH

# All assumed.
_WHEEL_FILTER = 0.04  # s, twice over
_TRAIN_FILTER = 0.5  # s
_STEEPEST_DOWNHILL = 0.04
_HONEST_DIFFERENCE = 0.04  # of the speed: creep, and a diameter that has not been learnt
_RUNAWAY = 4 * KMH


class SlipDetector:
    """An axle without a usable speed has a slip of NaN, and so neither slips nor grips."""

    def __init__(self, period: float, wheel_speed: Floats, speed: float) -> None:
        self._period = period
        self._share = -math.expm1(-period / _WHEEL_FILTER)
        self._smooth = wheel_speed
        self._wheel_acceleration = np.zeros(len(wheel_speed))
        self.reference = speed
        self.train_acceleration = 0.0
        self.slip = wheel_speed - speed
        self.acceleration = self._wheel_acceleration  # over the train's

    def observe(self, wheel_speed: Floats, speed: float, pull_per_mass: float) -> None:
        # Wheels that all slip together can drag the odometry along, but no train gains speed faster than this.
        fastest = pull_per_mass + GRAVITY * _STEEPEST_DOWNHILL
        gained = min(speed - self.reference, fastest * self._period)
        self.reference += gained
        rate = max(gained / self._period, -fastest)
        self.train_acceleration += (rate - self.train_acceleration) * self._period / _TRAIN_FILTER

        change = self._share * (wheel_speed - self._smooth)
        self._smooth = self._smooth + change
        if math.isnan(total(change)):
            gap = np.isnan(change)
            change[gap], self._smooth[gap] = 0.0, wheel_speed[gap]
        self._wheel_acceleration += self._share * (change / self._period - self._wheel_acceleration)
        self.acceleration = self._wheel_acceleration - self.train_acceleration
        self.slip = wheel_speed - self.reference

    def slipping(self, settings: ReadhesionSettings) -> Bools:
        """Speed difference AND acceleration; or a wheel that crept far away too slowly for the second."""
        sudden = (self.slip > settings.slip_speed) & (self.acceleration > settings.slip_acceleration)
        return sudden | (self.slip > settings.slip_speed + _RUNAWAY + _HONEST_DIFFERENCE * abs(self.reference))

    def gripping(self, settings: ReadhesionSettings) -> Bools:
        near = max(0.5 * settings.slip_speed, _HONEST_DIFFERENCE * abs(self.reference))
        return (self.slip < near) & (self.acceleration < settings.slip_acceleration)
