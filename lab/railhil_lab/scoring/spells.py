"""Conditions that last over many ticks. Arrays have a row a tick and a column an axle."""

import numpy as np

from railhil.frames import Bools, Ints

BATCH = 250  # ticks that are scored at once, since numpy takes hardly longer over them than over one


def latched(sets: Bools, resets: Bools, before: Bools) -> Bools:
    """True from a tick that sets until one that only resets."""
    # Numbered so that the greatest so far is the latest, and is odd if it sets.
    rows = 2 * np.arange(1, len(sets) + 1, dtype=np.int32)[:, None]
    latest = np.maximum.accumulate(np.maximum(rows * (sets | resets) + sets, before), axis=0)
    return np.asarray(latest & 1, dtype=bool)


def held_for(holds: Bools, before: Ints) -> Ints:
    """The ticks in a row, up to each one, on which the condition held."""
    rows = np.arange(1, len(holds) + 1)[:, None]
    return np.asarray(rows - np.maximum.accumulate(np.where(holds, -before, rows), axis=0))


class Longest:
    """The longest time for which a condition held on any one axle."""

    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._ticks = np.zeros(axles, dtype=np.int64)
        self.time = 0.0

    def start_again(self) -> None:
        self._ticks[:] = 0

    def add(self, holds: Bools) -> None:
        if not holds.any():
            self.start_again()
            return
        ticks = held_for(holds, self._ticks)
        self._ticks, self.time = ticks[-1], max(self.time, float(ticks.max()) * self._period)
