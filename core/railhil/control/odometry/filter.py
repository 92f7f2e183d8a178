"""A Kalman filter whose states are the speed and gravity's pull backwards along the track."""

from collections import deque

# Standard deviations (assumed).
WHEEL_NOISE = 0.04  # m/s
_SPEED_DRIFT = 0.003  # m/s per root second
_GRAVITY_DRIFT = 0.012  # m/s2 per root second
_BLIND_GRAVITY_DRIFT = 0.15  # without accelerometers, the second state carries the whole acceleration
_DOUBT = 0.5  # m/s
_FIRST_GRAVITY = 0.3  # m/s2
_SPEED_AT_REST = 0.01  # m/s
_GRAVITY_AT_REST = 0.01  # m/s2

_NOISE_PERIOD = 0.01  # s for which a reading's noise is stated; more readings a second tell no more
_HINDSIGHT = 1.0  # s for which a wheel may have misled the filter before it is found out
_LONGEST_REST = 10.0  # s over which gravity is averaged at rest
_FORGETTING = 4.0  # s, of a speed that only the accelerometers show at rest; longer after a long rest


class SpeedFilter:
    """`felt` is what the accelerometers give, or None without them."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._variances = WHEEL_NOISE**2, 0.0, _FIRST_GRAVITY**2
        self._gravities: deque[float] = deque(maxlen=round(2 * _HINDSIGHT / period))
        self._rest_time = 0.0
        self.speed = self.gravity = 0.0

    def coast(self, felt: float | None) -> None:
        """No wheel helps. The variances rest: one that comes back still creeps, and must not be taken for a slope."""
        self.speed += self._period * ((felt or 0.0) - self.gravity)

    def predict(self, felt: float | None) -> None:
        self.coast(felt)
        self._gravities.append(self.gravity)
        period, drift = self._period, _BLIND_GRAVITY_DRIFT if felt is None else _GRAVITY_DRIFT
        speed, both, gravity = self._variances
        self._variances = (
            speed - 2 * period * both + period * period * gravity + period * _SPEED_DRIFT**2,
            both - period * gravity,
            gravity + period * drift**2,
        )

    def correct(self, measured: float, noise: float) -> None:
        speed, both, gravity = self._variances
        spread = speed + noise * noise * _NOISE_PERIOD / self._period
        surprise = (measured - self.speed) / spread
        self.speed += speed * surprise
        self.gravity += both * surprise
        self._variances = speed - speed * speed / spread, both - speed * both / spread, gravity - both * both / spread
        self._rest_time = 0.0

    def hold(self, felt: float | None, *, surely: bool) -> None:
        """The train is taken to stand, so all that is felt is gravity. Without a brake it might be rolling freely."""
        self._rest_time = min(self._rest_time + self._period, _LONGEST_REST)
        self.gravity += ((felt or 0.0) - self.gravity) * self._period / self._rest_time
        self._gravities.append(self.gravity)
        self.speed = 0.0
        self._variances = (
            _SPEED_AT_REST**2,
            0.0,
            (_GRAVITY_AT_REST if surely and felt is not None else _FIRST_GRAVITY) ** 2,
        )

    def wait(self, felt: float | None) -> None:
        """The wheels say that the train stands, but it is free to move."""
        if felt is None:
            self.hold(felt, surely=False)
        else:
            self.coast(felt)
            self.speed -= self.speed * self._period / (_FORGETTING + self._rest_time)

    def restart(self, speed: float, gravity_change: float = 0.0) -> None:
        self.speed = speed
        self.gravity += gravity_change

    def distrust_lately(self) -> None:
        """Go back to gravity as it was before a wheel began to slip."""
        if earlier := list(self._gravities)[: (len(self._gravities) + 1) // 2]:
            self.gravity = sum(earlier) / len(earlier)

    def doubt_speed(self) -> None:
        speed, both, gravity = self._variances
        self._variances = speed + _DOUBT**2, both, gravity
