"""A bounded sample of a run's ticks, for plots and tests."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from railhil.frames import Floats
from railhil_lab.recording.ticks import Tick


class Trace:
    """Keeps every tick until `capacity` is reached, then every second one, and so on."""

    def __init__(self, period: float, capacity: int) -> None:
        self._period = period
        self._capacity = capacity
        self._stride = 1
        self.ticks: list[Tick] = []

    def add(self, tick: Tick) -> None:
        if tick.index % self._stride == 0 and self._capacity:
            self.ticks.append(tick)
            if len(self.ticks) > self._capacity:
                self._stride *= 2
                self.ticks = [kept for kept in self.ticks if kept.index % self._stride == 0]

    @property
    def time(self) -> Floats:
        return np.array([tick.index for tick in self.ticks]) * self._period

    def __getitem__(self, signal: str | Callable[[Tick], Any]) -> Floats:
        """One row a tick of a signal such as "truth.speed" or "state.sensors.wheel_speed"; NaN where it is missing."""
        read = attrgetter(signal) if isinstance(signal, str) else signal
        rows = [_or_none(read, tick) for tick in self.ticks]
        sample = next((row for row in rows if row is not None), np.nan)
        gap = np.full(np.shape(sample), np.nan)
        return np.array([gap if row is None or np.shape(row) != gap.shape else row for row in rows], dtype=np.float64)


def _or_none(read: Callable[[Tick], Any], tick: Tick) -> Any:
    try:
        return read(tick)
    except KeyError:  # a command that never came
        return None
    except AttributeError as error:
        if error.obj is not None:
            raise
        return None
