"""What the train's side does when the gateway falls silent."""

from railhil.frames import Applied

WATCHDOG_TIME = 0.2  # s
AT_REST = 0.005  # m/s

_SETTLING_TIME = 2.0  # s; longer than the gateway takes to see that the train has stopped
_LONGEST = 600.0  # s, for a train that its brakes cannot stop


class Runout:
    """An emergency stop that the twin sees through on its own."""

    def __init__(self, applied: Applied, period: float) -> None:
        self.applied = applied
        self._period = period
        self._time = self._time_at_rest = 0.0

    def over(self, speed: float) -> bool:
        """Call once a tick."""
        self._time += self._period
        self._time_at_rest = self._time_at_rest + self._period if abs(speed) < AT_REST else 0.0
        return self._time_at_rest > _SETTLING_TIME or self._time > _LONGEST
