"""With every wheel locked, the only sign of the stop is that the felt deceleration ends."""

# All assumed.
_STOPPING_JOLT = 0.05  # m/s2
_QUICK_LAG = 0.15  # s
_SLOW_LAG = 1.5  # s
_DOUBT = 0.5  # m/s in the reference
_DOUBT_RATE = 0.1  # m/s more for each second without a wheel
_CRAWL = 0.5  # m/s


class Skid:
    """Everything is along the motion."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._felt_now = self._felt_lately = 0.0

    def begin(self, felt: float) -> None:
        self._felt_now = self._felt_lately = felt

    def has_ended(self, felt: float, gravity: float, speed: float, lost_time: float) -> bool:
        self._felt_now += (felt - self._felt_now) * self._period / _QUICK_LAG
        self._felt_lately += (felt - self._felt_lately) * self._period / _SLOW_LAG
        jolted = self._felt_now - self._felt_lately > _STOPPING_JOLT
        slowing = gravity - self._felt_now > _STOPPING_JOLT
        return (jolted and speed < _DOUBT + _DOUBT_RATE * lost_time) or (speed <= _CRAWL and not slowing)
