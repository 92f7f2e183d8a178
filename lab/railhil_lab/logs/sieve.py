"""Takes out the samples that no train gave: text, impossible values, loggers' fill codes and lone spikes."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railhil.frames import Bools, Floats, Ints
from railhil_lab.logs.channels import KINDS, kind_of
from railhil_lab.logs.columns import Column

_TEXT, _IMPOSSIBLE, _CODE, _SPIKE, _EMPTY = range(1, 6)
_CAUSES = {
    _TEXT: "is not a number",
    _IMPOSSIBLE: "cannot be true",
    _CODE: "is a logger's fill code",
    _SPIKE: "is a lone spike or dropout",
}
# All nines, Campbell's 6999 and 7999, and the ends of 16, 24 and 32 bits, wherever the decimal mark stands.
_FILL_CODE = re.compile(r"9{3,}8?|[67]999|8888+|3276[5-8]|6553[3-5]|838860[78]|214748364[78]")
_REACH = 5  # samples on each side that a spike is held against
_OVERLAP = 4 * _REACH  # rows that wait for the next chunk
_STANDS_OUT = 8.0  # times what the channel usually moves
_SPIKE_TIME = 0.02  # s; a briefer spike must be higher in proportion, as it moves a mean less
_WRONG_UNIT = 0.02  # of the samples; if more are impossible and they differ, the rest are no better
_RIDDLED = 0.03  # holes for each sample; more may be the peaks, and bridging them would move the mean
_FEW_EMPTY = 0.05  # of the samples; more mean that the channel is sampled more slowly
_MOST_LINES = 5


class Samples(NamedTuple):
    lines: Ints
    times: Floats
    values: Floats  # a column a channel, in the file's units

    def part(self, rows: slice | Bools) -> "Samples":
        return Samples(self.lines[rows], self.times[rows], self.values[rows])


@dataclass
class _Tally:
    count: int = 0
    runs: int = 0
    lines: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)


class Sieve:
    """For the channels that share one time. What it takes out becomes NaN."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._tallies: list[dict[int, _Tally]] = [{} for _ in columns]
        self._rows = 0
        self._waiting: Samples | None = None
        self._passed = 0  # of the waiting rows, which are only there as context
        self._last_code = np.full(len(columns), np.nan)  # where a channel's last sample was one

    def sift(self, new: Samples | None) -> Samples | None:
        """Returns the rows that are settled. None stands for the end of the data."""
        parts = [part for part in (self._waiting, new) if part is not None]
        if not parts:
            return None
        samples = Samples(*(np.concatenate(each) for each in zip(*parts, strict=True)))
        start = self._passed
        end = max(len(samples.times) - (0 if new is None else _OVERLAP), start)
        causes = self._causes(samples)[start:end]
        settled = samples.part(slice(start, end))
        self._count(settled, causes)
        settled.values[causes > 0] = np.nan
        self._waiting, self._passed = samples.part(slice(max(end - _OVERLAP, 0), None)), min(end, _OVERLAP)
        return settled

    def notes(self, line_word: str, texts: Mapping[int, str]) -> tuple[list[str], list[str]]:
        """What was taken out, and the channels of which nothing can be believed."""
        notes, unusable = [], []
        for column, tallies in zip(self._columns, self._tallies, strict=True):
            for cause, tally in sorted(tallies.items()):
                more = f" and {tally.count - _MOST_LINES} more" if tally.count > _MOST_LINES else ""
                lines = ", ".join(map(str, tally.lines[:_MOST_LINES]))
                where = f"{line_word}{'s' * (tally.count > 1)} {lines}{more}"
                value = f"{tally.values[0]:g} {column.unit}".strip()
                value = f"'{texts[column.position]}'" if cause == _TEXT and column.position in texts else value
                if cause == _EMPTY:
                    notes += [f"{column.channel}: no value on {where}."] * (tally.count <= _FEW_EMPTY * self._rows)
                elif cause == _IMPOSSIBLE and tally.count > _WRONG_UNIT * self._rows and len(set(tally.values)) > 4:
                    unusable.append(column.channel)
                    finding = f"values like {value} cannot be true ({where})"
                    notes.append(f"{column.channel} was left out: {finding}; check its unit.")
                elif tally.runs > max(_RIDDLED * self._rows, _MOST_LINES):
                    unusable.append(column.channel)
                    notes.append(f"{column.channel} was left out: too often, as on {where}, {value} {_CAUSES[cause]}.")
                else:
                    notes.append(f"{column.channel}: left out {where}, where {value} {_CAUSES[cause]}.")
        return notes, unusable

    def _causes(self, samples: Samples) -> Ints:
        causes = np.zeros(samples.values.shape, dtype=np.int64)
        shocks = np.zeros(samples.values.shape, dtype=bool)
        for index, (column, raw) in enumerate(zip(self._columns, samples.values.T.copy(), strict=True)):
            name = kind_of(column.channel)
            kind, cause = KINDS[name], causes[:, index]
            with np.errstate(over="ignore"):
                values = raw * column.scale.size + column.scale.offset
            cause[(values < kind.lowest) | (values > kind.highest)] = _IMPOSSIBLE
            cause[np.isinf(raw)], cause[np.isnan(raw)] = _TEXT, _EMPTY
            if self._passed < len(raw):
                same = np.logical_and.accumulate(raw[self._passed :] == self._last_code[index])
                cause[self._passed :][same] = _CODE
            rows = np.flatnonzero(cause == 0)
            if len(rows) <= 2 * _REACH or (steps := np.abs(np.diff(values[rows]))).max() < kind.jump / 5:
                continue
            usual = _STANDS_OUT * float(np.median(steps))
            cause[rows[_fill_codes(raw[rows], steps > max(kind.jump / 5, usual))]] = _CODE
            rows = np.flatnonzero(cause == 0)
            if len(rows) > 2 * _REACH:
                least = max(kind.jump * max(1.0, _SPIKE_TIME / np.median(np.diff(samples.times[rows]))), usual)
                cause[rows[_spikes(values[rows], least, name)]] = _SPIKE
                shocks[rows[1:], index] = name in ("accel", "coupler") and np.abs(np.diff(values[rows])) > least / 2
        # When slack runs in, several sensors feel it at once. That is no fault.
        near = shocks | np.roll(shocks, 1, axis=0) | np.roll(shocks, -1, axis=0)
        causes[(causes == _SPIKE) & near & (near.sum(axis=1, keepdims=True) > 1)] = 0
        return causes

    def _count(self, samples: Samples, causes: Ints) -> None:
        if not len(causes):
            return
        self._rows += len(causes)
        self._last_code = np.where(causes[-1] == _CODE, samples.values[-1], np.nan)
        for index in np.flatnonzero(causes.any(axis=0)):
            for cause in filter(None, np.unique(causes[:, index]).tolist()):
                rows = np.flatnonzero(causes[:, index] == cause)
                tally = self._tallies[index].setdefault(cause, _Tally())
                tally.count += len(rows)
                tally.runs += 1 + int((np.diff(rows) > 1).sum())
                tally.lines += samples.lines[rows[: 50 - len(tally.lines)]].tolist()
                tally.values += samples.values[rows[: 50 - len(tally.values)], index].tolist()


def _fill_codes(raw: Floats, jumps: Bools) -> Bools:
    """Runs of one value with a code's digits, which the channel jumps to and comes back from."""
    found = np.zeros(len(raw), dtype=bool)
    edges = [0, *(np.flatnonzero(jumps) + 1).tolist(), len(raw)]
    for start, end in itertools.pairwise(edges) if jumps.any() else ():
        code = raw[start]
        digits = f"{abs(code):.{10 if abs(code) > 1e6 else 7}g}".replace(".", "")
        if (_FILL_CODE.fullmatch(digits) or code == -99) and abs(code) > 3 and (raw[start:end] == code).all():
            found[start:end] = not start or end == len(raw) or (code - raw[start - 1]) * (code - raw[end]) > 0
    return found


def _spikes(values: Floats, least: float, kind: str) -> Bools:
    """Up to three samples far from the median of their neighbours (Hampel's test), or a dropout to exactly zero."""
    found = np.zeros(len(values), dtype=bool)
    jumps = np.flatnonzero(np.abs(np.diff(values)) > least)
    rows = np.unique(np.clip(jumps[:, None] + np.arange(-1, 3), 0, len(values) - 1))
    windows = values[np.clip(rows - _REACH, 0, len(values) - 2 * _REACH - 1)[:, None] + np.arange(2 * _REACH + 1)]
    if len(rows):
        middle = np.median(windows, axis=1)
        spread = np.sort(np.abs(windows - middle[:, None]), axis=1)[:, -4]
        found[rows] = np.abs(values[rows] - middle) > np.maximum(least, _STANDS_OUT * spread)
    if kind in ("speed", "cylinder", "pipe_pressure"):
        for before, last in itertools.pairwise(jumps.tolist()):
            found[before + 1 : last + 1] |= last - before <= _OVERLAP and not values[before + 1 : last + 1].any()
    return found
