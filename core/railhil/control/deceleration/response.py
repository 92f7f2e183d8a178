"""Learns how the train really answers its brakes."""

# Standard deviations that tune the filter (assumed).
_FIRST_GAIN, _GAIN_DRIFT = 0.2, 0.02
_FIRST_DRAG, _DRAG_DRIFT = 0.1, 0.008
_NOISE = 0.04
_LEAST_GAIN, _MOST_GAIN = 0.3, 2.0


class Response:
    """A Kalman filter on: deceleration felt = regeneration + air_gain x nominal air effort + drag."""

    def __init__(self, period: float) -> None:
        self._period = period
        self.air_gain = 1.0
        self.drag = 0.0
        self._variances = _FIRST_GAIN**2, 0.0, _FIRST_DRAG**2

    def learn(self, felt: float, air: float, regeneration: float) -> None:
        gain, both, drag = self._variances
        gain = min(gain + self._period * _GAIN_DRIFT**2, _FIRST_GAIN**2)
        drag += self._period * _DRAG_DRIFT**2
        to_gain, to_drag = gain * air + both, both * air + drag
        spread = air * to_gain + to_drag + _NOISE**2
        surprise = (felt - regeneration - self.air_gain * air - self.drag) / spread
        self.air_gain = min(max(self.air_gain + to_gain * surprise, _LEAST_GAIN), _MOST_GAIN)
        self.drag += to_drag * surprise
        self._variances = gain - to_gain**2 / spread, both - to_gain * to_drag / spread, drag - to_drag**2 / spread
