"""A stand-in for somebody else's slide-protection unit. It knows wheel speeds and nothing more."""

import numpy as np

from railhil.frames import APPLY, HOLD, VENT, Floats

_HARDEST_BRAKING = 1.6  # m/s2; the reference never falls faster
_SLIDE, _SLIDE_SHARE = 0.5, 0.03  # m/s, and of the speed
_SMOOTHING = 0.05  # s


class SlideUnit:
    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._reference = 0.0
        self._smooth = np.zeros(axles)

    def step(self, wheel_speed: Floats) -> Floats:
        speed = np.abs(wheel_speed)
        self._reference = max(float(speed.max()), self._reference - _HARDEST_BRAKING * self._period)
        recovering = speed > self._smooth
        self._smooth += min(self._period / _SMOOTHING, 1.0) * (speed - self._smooth)
        sliding = self._reference - speed > _SLIDE + _SLIDE_SHARE * self._reference
        return np.where(sliding, np.where(recovering, HOLD, VENT), APPLY).astype(np.float64)
