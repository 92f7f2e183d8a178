"""A line as a driver knows it: what it means for a train of this length with its front at a position."""

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np

from railhil.model.track import Track

_BALISE_SPACING = 1000.0  # m
_BEFORE_A_STOP = (1.5, 5.0, 15.0, 50.0, 150.0, 400.0)  # m
_FAR = 1e7  # m
# m from the start: no train gets further, and a height summed from further away would drown a gradient in rounding.
HORIZON = 1e9


class Route:
    def __init__(self, track: Track, length: float, max_speed: float, start: float) -> None:
        self._length = length
        sections = track.profile
        starts = [section.start for section in sections]
        # Curves count as a climb of the same resistance.
        slopes = [s.gradient + (track.curve_resistance / s.radius if s.radius else 0.0) for s in sections]
        near = np.clip(starts, start - HORIZON, start + HORIZON)
        first, last = min(near[0] - _FAR, start - _FAR / 2), max(near[-1] + _FAR, start + _FAR / 2)
        self._edges = np.array([first, *near[1:], last])
        self._heights = np.concatenate([[0.0], np.cumsum(np.diff(self._edges) * slopes)])

        # A lower limit holds from where the front meets it; a higher one, only once the rear has passed.
        limits = [min(section.speed_limit or max_speed, max_speed) for section in sections]
        starts[0] = -math.inf
        changes = sorted({*starts, *(position + length for position in starts)})
        front, rear = starts, [position + length for position in starts]
        ruling = [min(limits[bisect.bisect(rear, at) - 1 : bisect.bisect(front, at)]) for at in changes]
        kept = [next(run) for _, run in itertools.groupby(zip(changes, ruling, strict=True), key=lambda pair: pair[1])]
        self._changes, self._limits = [at for at, _ in kept], [limit for _, limit in kept]

        self.stops = [stop for stop in track.stops if stop > start + 0.01]
        self._start = start

    def balises(self) -> Iterator[float]:
        """In order, and one at a time, so that a long line costs nothing."""
        start, end = self._start, self.stops[-1] if self.stops else self._start + 1e6
        spaced = (start + _BALISE_SPACING * count for count in range(1, round(HORIZON / _BALISE_SPACING)))
        along = itertools.takewhile(lambda at: at < end, spaced)
        near = sorted(stop - before for stop in self.stops for before in _BEFORE_A_STOP if stop - before > start)
        return (at for at, _ in itertools.groupby(heapq.merge(along, near)))

    def limit(self, front: float) -> float:
        return self._limits[bisect.bisect(self._changes, front) - 1]

    def limits_ahead(self, front: float, distance: float) -> list[tuple[float, float]]:
        """Where each begins, and its speed."""
        first, last = bisect.bisect(self._changes, front), bisect.bisect(self._changes, front + distance)
        return list(zip(self._changes[first:last], self._limits[first:last], strict=True))

    def slope(self, front: float) -> float:
        """The mean under the train."""
        rear, ahead = np.interp((front - self._length, front), self._edges, self._heights)
        return float(ahead - rear) / self._length
