"""When a tick begins, and how long the gateway waits in it."""

import time
from collections.abc import Iterator
from typing import Protocol

from railhil_services.safety.watchdog import WATCHDOG_TIME

COMMAND_WINDOW, _SENSOR_GRACE = 0.7, 0.2  # of a period
# The last of the wait is spun. A sleeper wakes late, and may then have to win the interpreter back from a scrape.
_LEAD, _LONGEST_LEAD = 0.0004, 0.05  # s, and of a period


class Clock(Protocol):
    """The `waits` are successive timeouts for reading the bus. When they run out, what was awaited is late."""

    paced: bool
    patience_with_sensors: int  # ticks without sensors after which the rig trips

    def begin_tick(self) -> float:
        """Returns how far past its due time the tick begins."""

    def sensor_waits(self) -> Iterator[float]: ...

    def command_waits(self, ticks: int = 1) -> Iterator[float]:
        """Until the deadline in the last of so many ticks, counting this one."""

    def restart(self) -> None:
        """The next tick is due now."""


class RealTime:
    paced = True

    def __init__(self, period: float) -> None:
        self._period = period
        self._lead = min(_LEAD, _LONGEST_LEAD * period)
        self.patience_with_sensors = round(WATCHDOG_TIME / period)
        self.restart()

    def restart(self) -> None:
        self._due = self._began = time.monotonic()

    def begin_tick(self) -> float:
        if (early := self._due - self._lead - time.monotonic()) > 0:
            time.sleep(early)
        while (now := time.monotonic()) < self._due:
            pass
        self._began, jitter = now, now - self._due
        # After a stall, time slips. A burst of ticks to catch up would starve the controllers into their fallbacks.
        self._due = (self._began if jitter > self._period else self._due) + self._period
        return jitter

    def sensor_waits(self) -> Iterator[float]:
        return _until(max(self._due, time.monotonic()) + _SENSOR_GRACE * self._period)

    def command_waits(self, ticks: int = 1) -> Iterator[float]:
        return _until(self._began + (ticks - 1 + COMMAND_WINDOW) * self._period)


def _until(deadline: float) -> Iterator[float]:
    while (left := deadline - time.monotonic()) > 0:
        yield left
    yield 0.0  # if this process was held up, the answer may be here already


class Lockstep:
    """Patience is counted in waits, not read off a clock, so a rig that is frozen as a whole loses nobody."""

    _WAIT, _WAITS = 0.05, 100
    paced, patience_with_sensors = False, 1

    def restart(self) -> None:
        pass

    def begin_tick(self) -> float:
        return 0.0

    def sensor_waits(self) -> Iterator[float]:
        return iter([self._WAIT] * self._WAITS)

    def command_waits(self, ticks: int = 1) -> Iterator[float]:
        return self.sensor_waits()
