"""How a text log is laid out: its delimiter, where its data begin, its columns and its decimal mark."""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from railhil.errors import InputError
from railhil.model import numerals
from railhil_lab.logs.columns import Column, Found, Wishes, channels_named, find_columns
from railhil_lab.logs.headings import Heading, Row, find_headings, holds_units, is_value, stated_period, trimmed
from railhil_lab.logs.mapping import Mapping, option
from railhil_lab.logs.timebases import Timebase, find_timebases

HEAD_LINES = 500
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A|NV\b)")
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_DELIMITERS = ",;\t|"
_SETTINGS_ROWS = 10  # of nothing but numbers, that may stand above the units


@dataclass
class Table:
    path: Path
    delimiter: str
    headings: list[Heading]
    preamble: list[list[str]]  # a row for each line above the data
    data_width: int  # up to the last column that holds numbers
    found: Found
    timebases: list[Timebase]
    line_word: str = "line"
    decimal: str = "."
    decimal_stated: bool = False

    @property
    def numeric(self) -> list[Column]:
        times = [base.column for base in self.timebases if base.column and not base.stamps]
        fractions = [base.fraction for base in self.timebases if base.fraction]
        return [*times, *fractions, *self.found.channels.values()]

    def error(self, line: int, cause: object, column: Column | None = None) -> InputError:
        place = f", column {column.position + 1} '{column.header}'" if column else ""
        return InputError(f"{self.path}, {self.line_word} {line}{place}: {cause}")


def tidied(cell: str) -> str:
    """Also rewrites a spreadsheet's (1.5) and 1.5- as -1.5."""
    cell = numerals.clean(cell)
    negative = _NEGATIVE.fullmatch(cell) if cell.endswith((")", "-")) else None
    return f"-{negative[1] or negative[2]}" if negative else cell


def split(line: str, delimiter: str) -> list[str]:
    try:
        return [tidied(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def is_comment(text: str) -> bool:
    """A spreadsheet's errors, such as #DIV/0!, begin the same way but stand in a row of data."""
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def find_table(file: TextIO, path: Path, wishes: Wishes, notes: list[str]) -> Table:
    head = [file.readline(2**18) for _ in range(HEAD_LINES)]
    if not any(line.strip() for line in head):
        raise InputError(f"{path}: the file is empty")
    chief, delimiter = _find_header(head, path, wishes.mappings)
    rows = [split(line, delimiter) for line in head]
    first = _first_data(rows, -1 if chief is None else chief)
    if first is None:
        raise InputError(f"{path}: no rows of numbers below the header on line {(chief or 0) + 1}")
    data = [row for row in rows[first:] if any(map(is_value, row)) and not is_comment(row[0])]
    ends = Counter(max(at for at, cell in enumerate(row) if is_value(cell)) + 1 for row in data[:50])
    width = max(end for end, count in ends.items() if count >= min(3, max(ends.values())))
    above = rows[first - 1] if first else []
    if len(above) >= width and sum(map(is_value, above)) >= max(width - 1, 1) and not is_comment(above[0]):
        notes.append(f"Line {first} does not begin as the data do, so it was taken for settings and left out.")
    headings = find_headings(rows[:first], chief, width)
    where = f"{path}, line {(first if chief is None else chief) + 1}"
    try:
        found = find_columns(headings, wishes, notes)
        if not found.channels:
            raise ValueError(no_channel(headings, found))
        timebases = find_timebases(headings, found, data, wishes.period, stated_period(rows[:first]), notes)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    if not timebases:
        fix = f"name one like {option('time', 'NAME [s]')}, or give the time between rows like --period 50ms"
        raise InputError(f"{where}: no time column among {_names(headings)}; {fix}")
    return Table(path, delimiter, headings, rows[:first], min(width, len(headings)), found, timebases)


def no_channel(headings: Sequence[Heading], found: Found) -> str:
    if causes := [ignored.cause for ignored in found.refused.values() if ignored.likely]:
        return causes[0]
    fix = f"name one like {option('speed', 'NAME [km/h]')}, or all in a file from `railhil new mapping`"
    return f"no channel besides time among {_names(headings)}; {fix}"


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
                doubt = doubt or table.error(number, _ambiguity(cell), column)
    if doubt:
        raise doubt
    return "."


def _find_header(head: list[str], path: Path, mappings: Sequence[Mapping]) -> tuple[int | None, str]:
    """The first of the rows that name the most channels, or else the widest row of text, if there is one."""
    declared = re.match(r'"?sep=([^\w"\r\n])', head[0], re.IGNORECASE)
    delimiters = declared[1] if declared else _DELIMITERS
    best, place, numbers = (0, False, 0), None, Counter[str]()
    for index, line in enumerate(head):
        for delimiter in delimiters:
            cells = [cell for cell in split(line, delimiter) if cell] if delimiter in line else []
            words = list(itertools.filterfalse(is_value, cells))
            numbers[delimiter] += 0 if words else len(cells)
            if len(words) > len(cells) / 2:
                named = channels_named(words, mappings)
                score = (len(named), "time" in named, len(words))
                if score > best:
                    best, place = score, (index, delimiter)
    delimiter, most = numbers.most_common(1)[0]
    if place and (best[0] or not most or place[1] == delimiter):
        return place
    if not most:
        raise InputError(f"{path}: no header row such as 'time [s],speed [km/h]' in the first {HEAD_LINES} lines")
    return None, delimiter


def _first_data(rows: Sequence[Row], header: int) -> int | None:
    """The first row that begins as most rows of numbers do. A row of settings begins with a label, or is short."""
    shapes = {at: _shape(rows[at]) for at in range(header + 1, len(rows))}
    shapes = {at: shape for at, shape in shapes.items() if shape is not None and not is_comment(rows[at][0])}
    if not shapes:
        return None
    usual = Counter(shapes.values()).most_common(1)[0][0] or ()
    widths = sorted(len(rows[at]) for at, shape in shapes.items() if shape == usual)
    for at, shape in shapes.items():
        cell = rows[at][len(usual)] if len(usual) < len(rows[at]) else ""
        spoilt = cell[:1].isdigit() or _SPREADSHEET_ERROR.match(cell)
        if (shape == usual or spoilt) and 2 * len(rows[at]) > widths[len(widths) // 10]:
            later = [row for row in rows[at : at + _SETTINGS_ROWS] if trimmed(row) not in map(trimmed, rows[:at])]
            if not any(_shape(row) is None and 2 * len(trimmed(row)) > widths[0] and holds_units(row) for row in later):
                return at
    return min(shapes)


def _shape(row: Row) -> tuple[bool, ...] | None:
    """Which of the cells before its first value are filled. None for a row without a value."""
    first = next((at for at, cell in enumerate(row) if is_value(cell)), None)
    return None if first is None else tuple(map(bool, row[:first]))


def _names(headings: Sequence[Heading]) -> str:
    more = f" and {len(headings) - 12} more" if len(headings) > 12 else ""
    return ", ".join(f"'{heading.header[:40]}'" for heading in headings[:12]) + more


def to_number(cell: str, table: Table) -> float:
    """NaN for a missing value, and infinity for text. Raises ValueError where the decimal mark is in doubt."""
    if table.decimal not in cell and not table.decimal_stated and numerals.is_ambiguous(cell):
        raise ValueError(_ambiguity(cell))
    if (number := numerals.number_in(cell, table.decimal)) is not None:
        return number
    if numerals.is_number(cell):
        raise ValueError(f"'{cell}' does not have this log's decimal mark, '{table.decimal}'")
    return math.nan if numerals.is_missing(cell) else math.inf


def _ambiguity(cell: str) -> str:
    whole, decimal = cell[:-4] + cell[-3:], cell.replace(",", ".")
    return f"'{cell}' is ambiguous: {whole} or {decimal}; name the decimal mark with --decimal . or --decimal ,"
