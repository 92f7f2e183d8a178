"""What the binary formats share: named channels, each with its own time or with a time channel beside it."""

import contextlib
import gc
import logging
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from railhil.errors import InputError
from railhil.frames import Floats
from railhil_lab.logs.averaging import Averager, Group
from railhil_lab.logs.columns import Column, Found, Wishes, find_columns, time_named
from railhil_lab.logs.headings import Heading
from railhil_lab.logs.log import Log
from railhil_lab.logs.mapping import option
from railhil_lab.logs.scales import fitting
from railhil_lab.logs.sieve import Samples
from railhil_lab.logs.table import no_channel
from railhil_lab.logs.usage import account

_CHUNK = 2**16  # samples
_CLOCK_TIME = 1e8  # s; a time beyond it counts from a date


@dataclass
class Trace:
    name: str
    unit: str
    group: str
    length: int
    values: Callable[[], np.ndarray]
    times: Callable[[], Floats] | None = None  # in s, where the format keeps them with the channel


@contextlib.contextmanager
def damage_told(path: Path, what: str) -> Iterator[None]:
    """A library fails in its own way on each damaged file, and some complain again when their objects are collected."""
    hook, disabled, failure = sys.unraisablehook, logging.root.manager.disable, None
    sys.unraisablehook = lambda _: None
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        failure = (
            f"{path}: damaged or cut short, so it cannot be read as {what} ({str(error)[:100] or 'no cause given'})"
        )
        error.__traceback__ = None
    finally:
        gc.collect()
        sys.unraisablehook = hook
        logging.disable(disabled)
    if failure:
        raise InputError(failure)


def read_traces(traces: Sequence[Trace], path: Path, wishes: Wishes, period: float, notes: list[str]) -> Log:
    headings = [
        Heading(
            position,
            [trace.name, f"{trace.group}/{trace.name}"][: 1 + bool(trace.group)],
            [trace.unit][: bool(trace.unit)],
        )
        for position, trace in enumerate(traces)
    ]
    try:
        found = find_columns(headings, wishes, notes)
        if not found.channels:
            raise ValueError(no_channel(headings, found))
        shared, clocks = _by_time(traces, headings, found, wishes.period)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if wishes.period:
        notes.append(f"The samples were taken to be {wishes.period:g} s apart, as given.")

    def wrong_time(name: str, sample: int, cause: str) -> InputError:
        return InputError(f"{path}, sample {sample} of '{name}': {cause}")

    groups = {
        Group(columns, period, partial(wrong_time, columns[0].header)): (times, columns) for times, columns in shared
    }
    averager = Averager(path, list(groups), period)
    for group in averager.groups:
        times, columns = groups[group]
        values = [_numbers(traces[column.position], path) for column in columns]
        for first in range(0, len(times), _CHUNK):
            part = slice(first, first + _CHUNK)
            block = np.column_stack([each[part] for each in values]).astype(np.float64)
            samples = Samples(np.arange(first, first + len(block)) + 1, times[part], block)
            averager.add(group, samples.part(np.isfinite(samples.times)))
    start = averager.origin if averager.origin and averager.origin < _CLOCK_TIME else 0.0
    log = averager.log(wishes.cars, notes, start=start, line_word="sample", texts={})
    account(log, headings, found, [*clocks, *found.channels.values()], wishes.cars)
    return log


def _by_time(
    traces: Sequence[Trace], headings: Sequence[Heading], found: Found, period: float | None
) -> tuple[list[tuple[Floats, list[Column]]], set[Column]]:
    """Each time axis with its channels, and the time channels that were used. Raises ValueError."""
    shared: list[tuple[Floats, list[Column]]] = []
    clocks = set()
    for column in found.channels.values():
        trace = traces[column.position]
        clock = None if period else _time_channel(column, traces, headings, found)
        if period:
            times = np.arange(trace.length, dtype=np.float64) * period
        elif clock:
            clocks.add(clock)
            times = _seconds(traces[clock.position].values(), clock)
        elif trace.times:
            times = trace.times()
        else:
            fix = f"name one like {option('time', 'NAME [s]')}, or give the time between samples like --period 50ms"
            raise ValueError(f"no time channel is as long as '{trace.name}'; {fix}")
        same = next((columns for known, columns in shared if np.array_equal(known, times, equal_nan=True)), None)
        if same is None:
            shared.append((times, same := []))
        same.append(column)
    return shared, clocks


def _time_channel(column: Column, traces: Sequence[Trace], headings: Sequence[Heading], found: Found) -> Column | None:
    """Of those that are as long: the user's, else one of its own group, and of several the last before it."""
    trace, clocks = traces[column.position], list(found.times.values())
    for heading in headings if not clocks or not trace.times else ():
        if heading.position not in found.taken() and (named := time_named(heading)) and named[0] != "date":
            unit = named[1] or traces[heading.position].unit or "s"
            clocks.append(Column("time", heading.position, heading.header, unit))
    clocks = [clock for clock in clocks if traces[clock.position].length == trace.length]

    def rank(clock: Column) -> tuple[bool, bool, bool, int]:
        distance = column.position - clock.position
        return (
            clock not in found.times.values(),
            traces[clock.position].group != trace.group,
            distance < 0,
            abs(distance),
        )

    best = min(clocks, key=rank, default=None)
    return None if best and trace.times and all(rank(best)[:2]) else best


def _seconds(values: np.ndarray, clock: Column) -> Floats:
    if values.dtype.kind == "M":
        return (values - np.datetime64("1970")) / np.timedelta64(1, "s")
    if values.dtype.kind not in "fiu" or not (unit := fitting(clock.unit or "s", "time")):
        raise ValueError(f"'{clock.header}' is not a time in a known unit; give it like {option('time', 'NAME [s]')}")
    return values.astype(np.float64) * unit.size * clock.scale.size


def _numbers(trace: Trace, path: Path) -> np.ndarray:
    values = trace.values()
    if values.ndim != 1 or values.dtype.kind not in "fiub":
        raise InputError(f"{path}: '{trace.name}' does not hold one number a sample; ignore it in a --mapping file")
    return values
