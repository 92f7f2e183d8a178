"""Time-weighted means over equal periods, from samples that arrive in chunks."""

from collections.abc import Callable

import numpy as np

from railhil.frames import Floats

LONGEST_BRIDGE = 1.0  # s
NO_VALUES = "no values"
_ROUNDING = 1e-6  # s; what a float loses of a time counted from 1970


class PeriodMeans:
    """One channel: integrates the straight lines between its samples. Time counts from the log's first row."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._pieces: list[tuple[int, Floats, Floats]] = []  # first period, integrals, time covered
        self._last: tuple[float, float] | None = None
        self._gaps = 0
        self._longest_gap = (0.0, 0.0)

    def add(self, times: Floats, values: Floats) -> None:
        known = ~np.isnan(values)
        times, values = times[known], values[known]
        if not len(times):
            return
        if self._last is None:
            self._count_gaps(np.array([0.0, times[0]]))
        else:
            times, values = np.append(self._last[0], times), np.append(self._last[1], values)
        self._last = (times[-1], values[-1])
        if len(times) < 2:
            return
        bridged, steps = self._count_gaps(times), np.diff(times)
        first, last = int(times[0] / self._period), int(times[-1] / self._period)
        edges = np.clip(np.arange(first, last + 2) * self._period, times[0], times[-1])
        step = np.minimum(np.searchsorted(times, edges, side="right") - 1, len(steps) - 1)
        into_step = (edges - times[step]) * bridged[step]
        steps *= bridged
        area = np.append(0.0, np.cumsum(steps * (values[:-1] + values[1:]) / 2))[step]
        area += into_step * (values[step] + np.interp(edges, times, values)) / 2
        covered = np.append(0.0, np.cumsum(steps))[step] + into_step
        self._pieces.append((first, np.diff(area), np.diff(covered)))

    def means(self, rows: int) -> Floats:
        """NaN for a period of which less than half is known."""
        size = max([rows, *(first + len(area) for first, area, _ in self._pieces)])
        area, covered = np.zeros(size), np.zeros(size)
        for first, more_area, more_covered in self._pieces:
            area[first : first + len(more_area)] += more_area
            covered[first : first + len(more_area)] += more_covered
        return np.divide(area, covered, out=np.full(size, np.nan), where=covered > 0.499 * self._period)[:rows]

    def describe_gaps(self, start: float, duration: float, line: Callable[[float], str]) -> str | None:
        if self._last is None:
            return NO_VALUES
        self._count_gaps(np.array([self._last[0], duration]))
        if not self._gaps:
            return None
        begin, end = (f"{start + time:.2f} s" for time in self._longest_gap)
        place = line(self._longest_gap[0])
        if self._gaps == 1 and self._longest_gap[1] == duration > self._last[0]:
            return f"no values after {begin} ({place})"
        which = "a gap" if self._gaps == 1 else f"{self._gaps} gaps, the longest"
        return f"{which} from {begin} to {end}, after {place}; a gap over {LONGEST_BRIDGE:g} s is left empty"

    def _count_gaps(self, times: Floats) -> np.ndarray:
        """Returns which steps are short enough to bridge."""
        steps = np.diff(times)
        bridged = steps <= LONGEST_BRIDGE + _ROUNDING
        self._gaps += int((~bridged).sum())
        longest = int(steps.argmax())
        if steps[longest] > self._longest_gap[1] - self._longest_gap[0]:
            self._longest_gap = (times[longest], times[longest + 1])
        return bridged


def whole_periods(duration: float, period: float) -> int:
    return int((duration + _ROUNDING) / period)
