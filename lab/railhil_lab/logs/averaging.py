"""From the samples of any kind of file to a `Log`."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from railhil.errors import InputError
from railhil.frames import Floats, Ints
from railhil_lab.logs.columns import Column
from railhil_lab.logs.log import OPTIONAL, Log
from railhil_lab.logs.means import NO_VALUES, PeriodMeans, whole_periods
from railhil_lab.logs.sieve import Samples, Sieve

_LONGEST_LOG = 12 * 3600  # s; beyond it a time or its unit is wrong, and the rows would fill the memory


class Group:
    """The channels that share one time. `error` makes the message for a line whose time is wrong."""

    def __init__(self, columns: Sequence[Column], period: float, error: Callable[[int, str], InputError]) -> None:
        self.columns, self._period, self._error = columns, period, error
        self.sieve = Sieve(columns)
        self.means = {column.channel: PeriodMeans(period) for column in columns}
        self.duration = 0.0
        self._last = (-np.inf, np.full(len(columns), np.nan))
        self._marks: list[tuple[Floats, Ints]] = []  # the time and the line of the first sample in each period

    def add(self, samples: Samples, origin: float) -> None:
        samples = self._in_order(samples._replace(times=samples.times - origin))
        if len(late := samples.lines[samples.times > _LONGEST_LOG]):
            cause = f"over {_LONGEST_LOG // 3600} h after the first row; check the time and its unit, or split the log"
            raise self._error(late[0], cause)
        self._average(self.sieve.sift(samples.part(samples.times >= 0)))

    def finish(self) -> None:
        self._average(self.sieve.sift(None))

    def lines(self, rows: int) -> Ints:
        times, lines = map(np.concatenate, zip(*self._marks, strict=True)) if self._marks else ([0.0], np.zeros(1, int))
        return lines[np.minimum(np.searchsorted(times, np.arange(rows) * self._period - 1e-6), len(lines) - 1)]

    def _average(self, samples: Samples | None) -> None:
        if samples is None or not len(samples.times):
            return
        self.duration = float(samples.times[-1])
        firsts = np.unique(np.floor(samples.times / self._period + 1e-5), return_index=True)[1]
        self._marks.append((samples.times[firsts], samples.lines[firsts]))
        for means, values in zip(self.means.values(), samples.values.T, strict=True):
            means.add(samples.times, values)

    def _in_order(self, samples: Samples) -> Samples:
        """Drops a row that was written twice, and refuses any other that does not move time on."""
        lines, times, values = samples
        steps = np.diff(times, prepend=self._last[0])
        for row in np.flatnonzero(steps <= 0):
            if steps[row] < 0:
                raise self._error(lines[row], "time goes backwards; sort the rows, or split the log here")
            if not np.array_equal(values[row], values[row - 1] if row else self._last[1], equal_nan=True):
                cause = "the same time as the row before, with other values; save the time with more digits"
                raise self._error(lines[row], f"{cause}, or give the time between rows with --period")
        if len(times):
            self._last = (times[-1], values[-1].copy())
        return samples.part(steps > 0)


class Averager:
    """The log lasts as long as the group that has the speed, which is fed first."""

    def __init__(self, path: Path, groups: Sequence[Group], period: float) -> None:
        self._path, self._period = path, period
        self.groups = sorted(groups, key=lambda group: "speed" not in group.means)
        self.origin: float | None = None

    def add(self, group: Group, samples: Samples) -> None:
        if self.origin is None and group is self.groups[0] and len(samples.times):
            self.origin = float(samples.times[0])
        if self.origin is not None:
            group.add(samples, self.origin)

    def log(self, cars: int, notes: list[str], *, start: float, line_word: str, texts: Mapping[int, str]) -> Log:
        for group in self.groups:
            group.finish()
        rows = whole_periods(self.groups[0].duration, self._period)
        if not rows:
            raise InputError(f"{self._path}: holds less than {self._period:g} s of data")
        speed, gradient = np.full((2, rows), np.nan)
        felt, pulls, pressures = (np.full((rows, count), np.nan) for count in (cars, cars - 1, cars))
        log = Log(self._period, start, speed, gradient, felt, pulls, pressures, notes=notes, line_word=line_word)
        gaps = defaultdict(list)
        for group in self.groups:
            sifted, unusable = group.sieve.notes(line_word, texts)
            log.notes += sifted
            log.left_out += unusable
            log.lines |= dict.fromkeys(group.means, group.lines(rows))
            for column in group.columns:
                log.reversals[column.channel] = column.reversal()
                if column.channel not in unusable and (gap := self._fill(log, column, group.means[column.channel])):
                    gaps[gap].append(column.channel)
        for gap, names in gaps.items():
            log.notes.append(f"{'Every channel' if len(names) == len(log.lines) else ', '.join(names)}: {gap}.")
            log.complete &= gap == NO_VALUES or set(names) <= set(OPTIONAL)
        return log

    def _fill(self, log: Log, column: Column, means: PeriodMeans) -> str | None:
        """Returns what is to be said of its gaps."""
        rows, (kind, _, number) = len(log.speed), column.channel.partition("_")
        tables = {"accel": log.acceleration, "coupler": log.coupler_force, "cylinder": log.cylinder_pressure}
        target = tables[kind][:, int(number) - 1] if kind in tables else getattr(log, column.channel)
        target[:] = means.means(rows) * column.scale.size + column.scale.offset

        def line(time: float) -> str:
            return f"{log.line_word} {log.lines[column.channel][min(round(time / log.period), rows - 1)]}"

        return means.describe_gaps(log.start, self.groups[0].duration, line)
