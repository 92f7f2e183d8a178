"""A logger's CSV file as a `Log`."""

import codecs
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from railhil.errors import InputError
from railhil.frames import Floats
from railhil.model.text import detect_encoding
from railhil_lab.logs.columns import parse_mappings
from railhil_lab.logs.log import OPTIONAL, Log
from railhil_lab.logs.means import NO_VALUES, PeriodMeans, whole_periods
from railhil_lab.logs.rows import Chunk, Rows
from railhil_lab.logs.table import Table, find_decimal, find_table

_LONGEST_LOG = 12 * 3600  # s; beyond it a time or its unit is wrong, and the rows would fill the memory
_SAMPLE_BYTES = 2**16
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89MCAP", b"MDF ", b"TDSm")


def read_log(
    path: Path,
    cars: int,
    period: float,
    columns: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
) -> Log:
    """Means over each `period` of the log of a train of `cars`. Each of `columns` is like `coupler_1=-Kraft 1 [kN]`."""
    path, mappings = Path(path), parse_mappings(columns, cars)
    if decimal is not None and decimal not in _DECIMALS:
        raise InputError(f"--decimal: '{decimal}' is not a decimal mark; choose '.' or ','")
    notes: list[str] = []
    try:
        # Bytes that do not decode cannot pass for digits, and do no harm in a column of remarks.
        with path.open(encoding=_encoding(path, encoding), errors="replace") as file:
            table = find_table(file, path, mappings, cars, notes)
            file.seek(0)
            table.decimal = _DECIMALS[decimal] if decimal else find_decimal(file, table)
            table.decimal_stated = decimal is not None
            file.seek(0)
            rows = Rows(table, notes)
            log = _average(rows.chunks(file), table, cars, period, notes)
            log.complete &= not rows.cut_off
            return log
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    except UnicodeError:
        raise InputError(f"{path}: not {encoding} text; check --encoding") from None


def _encoding(path: Path, stated: str | None) -> str:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not a regular file; name a CSV file")
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    if sample.startswith(_NOT_TEXT):
        raise InputError(f"{path}: a workbook, an archive or a binary recording; save it as CSV")
    encoding = stated or detect_encoding(sample)
    try:
        "".encode(encoding)
        codecs.getincrementaldecoder(encoding)().decode(sample)
    except LookupError:
        raise InputError(f"--encoding: '{stated}' is not known; name one such as utf-8, cp932 or cp1252") from None
    except UnicodeDecodeError as error:
        line = sample.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: not {encoding} text; name its encoding like --encoding cp1251"
        ) from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding


def _in_order(chunks: Iterable[Chunk], table: Table) -> Iterator[Chunk]:
    """Drops a row that was written twice, and refuses any other that does not move time on."""
    last_time, last_values = -np.inf, np.full(len(table.channels), np.nan)
    for lines, times, values in chunks:
        if not lines:
            continue
        steps = np.diff(times, prepend=last_time)
        for row in np.flatnonzero(steps <= 0):
            if steps[row] < 0:
                raise table.error(lines[row], "time goes backwards; sort the rows, or split the log here", table.time)
            if not np.array_equal(values[row], values[row - 1] if row else last_values, equal_nan=True):
                cause = "the same time as the row before, with other values; save the time with more digits"
                raise table.error(lines[row], cause, table.time)
        last_time, last_values = times[-1], values[-1]
        kept = steps > 0
        if kept.all():
            yield Chunk(lines, times, values)
        elif kept.any():
            yield Chunk(np.array(lines)[kept].tolist(), times[kept], values[kept])


def _average(chunks: Iterable[Chunk], table: Table, cars: int, period: float, notes: list[str]) -> Log:
    try:
        second = 1.0 if table.has_clock else table.time.scale()
        scales = {column.channel: column.scale() for column in table.channels}
    except ValueError as error:
        raise table.error(table.header_line, error) from None
    channels = {name: PeriodMeans(period) for name in scales}
    origin, duration = None, 0.0
    for lines, times, values in _in_order(chunks, table):
        origin = float(times[0]) if origin is None else origin
        elapsed = (times - origin) * second
        duration = float(elapsed[-1])
        if duration > _LONGEST_LOG:
            cause = f"over {_LONGEST_LOG // 3600} h after the first row; check the time and its unit, or split the log"
            raise table.error(lines[int(np.argmax(elapsed > _LONGEST_LOG))], cause, table.time)
        for channel, column in zip(channels.values(), values.T, strict=True):
            channel.add(elapsed, column)
    rows = whole_periods(duration, period)
    if origin is None or not rows:
        raise InputError(f"{table.path}: holds less than {period:g} s of data")
    start = 0.0 if table.has_clock else origin * second

    alike = defaultdict(list)
    for name, channel in channels.items():
        if gaps := channel.describe_gaps(start, duration):
            alike[gaps].append(name)
    for gaps, names in alike.items():
        notes.append(f"{'Every channel' if len(names) == len(channels) else ', '.join(names)}: {gaps}.")

    def series(name: str) -> Floats:
        return channels.pop(name).means(rows) * scales[name] if name in channels else np.full(rows, np.nan)

    def numbered(kind: str, count: int) -> Floats:
        block = np.empty((rows, count))
        for index in range(count):
            block[:, index] = series(f"{kind}_{index + 1}")
        return block

    return Log(
        period=period,
        start=start,
        speed=series("speed"),
        gradient=series("gradient"),
        acceleration=numbered("accel", cars),
        coupler_force=numbered("coupler", cars - 1),
        cylinder_pressure=numbered("cylinder", cars),
        reversals={column.channel: column.reversal() for column in table.channels},
        notes=notes,
        complete=set(alike) <= {NO_VALUES},
        **{name: series(name) for name in OPTIONAL},
    )
