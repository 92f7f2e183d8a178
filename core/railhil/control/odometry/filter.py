"""A Kalman filter whose states are the speed and gravity's pull backwards along the track."""

# Standard deviations (assumed).
WHEEL_NOISE = 0.04  # m/s
_SPEED_DRIFT = 0.003  # m/s per root second
_GRAVITY_DRIFT = 0.012  # m/s2 per root second
_BLIND_GRAVITY_DRIFT = 0.15  # without accelerometers, the second state carries the whole acceleration
_DOUBT = 0.5  # m/s
_FIRST_GRAVITY = 0.3  # m/s2


class SpeedFilter:
    def __init__(self, period: float) -> None:
        self._period = period
        self.speed = self.gravity = 0.0
        self._variances = WHEEL_NOISE**2, 0.0, _FIRST_GRAVITY**2

    def predict(self, felt: float | None, aided: bool) -> None:
        """Unaided, the variances rest: a wheel that comes back still creeps, and must not be taken for a slope."""
        period = self._period
        drift = _BLIND_GRAVITY_DRIFT if felt is None else _GRAVITY_DRIFT
        self.speed += period * ((felt or 0.0) - self.gravity)
        if not aided:
            return
        speed, both, gravity = self._variances
        self._variances = (
            speed - 2 * period * both + period * period * gravity + period * _SPEED_DRIFT**2,
            both - period * gravity,
            gravity + period * drift**2,
        )

    def doubt_speed(self) -> None:
        speed, both, gravity = self._variances
        self._variances = speed + _DOUBT**2, both, gravity

    def correct(self, measured: float, noise: float) -> None:
        speed, both, gravity = self._variances
        spread = speed + noise * noise
        surprise = (measured - self.speed) / spread
        self.speed += speed * surprise
        self.gravity += both * surprise
        self._variances = speed - speed * speed / spread, both - speed * both / spread, gravity - both * both / spread
