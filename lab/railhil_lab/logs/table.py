"""How a log file is laid out: its delimiter, its header and its decimal mark."""

import csv
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from railhil.errors import InputError
from railhil_lab.logs import numerals
from railhil_lab.logs.clock import is_stamp
from railhil_lab.logs.columns import Column, Mapping, channels_named, find_columns, option

_HEAD_LINES = 500
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A|NV\b)")
_DELIMITERS = ",;\t|"


@dataclass
class Table:
    path: Path
    delimiter: str
    headers: list[str]
    header_line: int
    preamble: list[list[str]]  # a row for each line above the data
    time: Column
    date: Column | None
    channels: list[Column]
    has_clock: bool
    decimal: str = "."
    decimal_stated: bool = False

    @property
    def numeric(self) -> list[Column]:
        return self.channels if self.has_clock else [self.time, *self.channels]

    def error(self, line: int, cause: object, column: Column | None = None) -> InputError:
        place = f", column {column.position + 1} '{column.header}'" if column else ""
        return InputError(f"{self.path}, line {line}{place}: {cause}")


def split(line: str, delimiter: str) -> list[str]:
    try:
        return [numerals.clean(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def is_comment(text: str) -> bool:
    """A spreadsheet's errors, such as #DIV/0!, begin the same way but stand in a row of data."""
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)])


def find_table(file: TextIO, path: Path, mappings: Sequence[Mapping], cars: int, notes: list[str]) -> Table:
    head = [file.readline(2**18) for _ in range(_HEAD_LINES)]
    at, delimiter = _find_header(head, path, mappings)
    rows = [split(line, delimiter) for line in head]
    headers = rows[at]
    filled = [index for index in range(at + 1, len(rows)) if any(rows[index]) and not is_comment(head[index])]
    first = next((index for index in filled if any(map(_is_value, rows[index]))), None)
    if first is None:
        raise InputError(f"{path}: no rows of numbers below the header on line {at + 1}")
    units = rows[filled[0]] if filled[0] < first and rows[filled[0]] != headers else []
    try:
        found = find_columns(headers, units + [""] * len(headers), mappings, cars, notes)
    except ValueError as error:
        raise InputError(f"{path}, line {at + 1}: {error}") from None
    date = found.pop("date", None)
    time = found.pop("time", None)
    if time is None:
        raise _no_column(path, at, headers, "time", "s")
    if not found:
        raise _no_column(path, at, headers, "speed", "km/h")
    has_clock = any(map(is_stamp, rows[first][time.position : time.position + 1]))
    channels = list(found.values())
    return Table(path, delimiter, headers, at + 1, rows[:first], time, date if has_clock else None, channels, has_clock)


def find_decimal(file: TextIO, table: Table) -> str:
    """Reads on until a number shows the decimal mark. In most logs the first row does."""
    doubt = None
    marks = re.compile('[."]' if table.delimiter == "," else "[.,]")
    for number, line in itertools.islice(enumerate(file, 1), len(table.preamble), None):
        cells = split(line, table.delimiter) if marks.search(line) else []
        for column in table.numeric:
            cell = cells[column.position] if column.position < len(cells) else ""
            if mark := numerals.decimal_mark(cell):
                return mark
            if numerals.is_ambiguous(cell):
                if table.delimiter == "," and "." in cell:
                    return "."
                doubt = doubt or table.error(number, numerals.ambiguity(cell), column)
    if doubt:
        raise doubt
    return "."


def _is_value(cell: str) -> bool:
    return numerals.is_number(cell) or is_stamp(cell)


def _find_header(head: list[str], path: Path, mappings: Sequence[Mapping]) -> tuple[int, str]:
    """The first of the rows that name the most channels, or else the widest row of text."""
    if not any(line.strip() for line in head):
        raise InputError(f"{path}: the file is empty")
    declared = re.match(r'"?sep=([^\w"\r\n])', head[0], re.IGNORECASE)
    best, place = (0, 0), None
    for index, line in enumerate(head):
        for delimiter in declared[1] if declared else _DELIMITERS:
            cells = [cell for cell in split(line, delimiter) if cell] if delimiter in line else []
            words = list(itertools.filterfalse(_is_value, cells))
            if len(words) > len(cells) / 2:
                score = (len(channels_named(words, mappings)), len(words))
                if score > best:
                    best, place = score, (index, delimiter)
    if place is None:
        raise InputError(f"{path}: no header row such as 'time [s],speed [km/h]' in the first {_HEAD_LINES} lines")
    return place


def _no_column(path: Path, at: int, headers: list[str], channel: str, unit: str) -> InputError:
    missing = "no time column" if channel == "time" else "no channel besides time"
    names = ", ".join(f"'{header[:40]}'" for header in headers[:12] if header)
    return InputError(
        f"{path}, line {at + 1}: {missing} among {names}; name one like {option(channel, f'NAME [{unit}]')}"
    )
