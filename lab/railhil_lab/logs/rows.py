"""A log's rows as numbers, a chunk at a time: by numpy where a chunk is regular, else cell by cell."""

import csv
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, TextIO

import numpy as np

from railhil.frames import Floats
from railhil_lab.logs import numerals
from railhil_lab.logs.clock import Clock, is_stamp
from railhil_lab.logs.columns import Column
from railhil_lab.logs.table import Table, is_comment, split, trimmed

CHUNK_CHARACTERS = 2**20
_STAMP_CHARACTERS = 64
_FOOTER_LINES = 100
_SWAP_MARKS = str.maketrans(".,", ",.")


class Chunk(NamedTuple):
    lines: list[int]
    times: Floats
    values: Floats  # a column for each of the table's channels, in the file's units


class Rows:
    def __init__(self, table: Table, notes: list[str]) -> None:
        self._table, self._notes = table, notes
        self.cut_off = False
        self._clock = Clock()
        self._preamble = {tuple(trimmed(row)) for row in table.preamble}
        self._width = len(trimmed(table.headers))
        self._stamps = [column for column in (table.time, table.date) if column and table.has_clock]
        self._footer: tuple[int, str] | None = None  # the first line without a time, and what it has in its place
        self._short: tuple[int, int] | None = None  # a line with too few cells, and their number
        self._recent: deque[str] = deque(maxlen=20)

    def chunks(self, file: TextIO) -> Iterator[Chunk]:
        for _ in self._table.preamble:
            file.readline()
        first = len(self._table.preamble) + 1
        while lines := file.readlines(CHUNK_CHARACTERS):
            _finish_quoted_cell(lines, file)
            unfinished = None if lines[-1].endswith("\n") else lines.pop()
            if lines:
                yield self._fast(lines, first) or self._careful(lines, first)
            first += len(lines)
            self._recent.extend(lines[-20:])
            if unfinished is not None and self._looks_cut(unfinished):
                self._leave_out(first)
            elif unfinished is not None:
                yield self._careful([unfinished], first)
        if self._short:
            self._leave_out(self._short[0])
        if self._footer:
            if self._footer[0] == len(self._table.preamble) + 1:
                self._refuse_footer()
            self._notes.append(f"The text from line {self._footer[0]} on was taken for a footer and left out.")

    def _leave_out(self, line: int) -> None:
        self.cut_off = True
        self._notes.append(f"Line {line} looks cut off and was left out.")

    def _fast(self, lines: list[str], first: int) -> Chunk | None:
        """None unless every line is a plain row of data."""
        table = self._table
        width = len(split(lines[0], table.delimiter))
        if self._footer or self._short or width < self._width:
            return None
        kinds = ["U1" if position < self._width else "U4" for position in range(width)]
        for column in table.numeric:
            kinds[column.position] = "f8"
        for column in self._stamps:
            kinds[column.position] = f"U{_STAMP_CHARACTERS}"
        text, delimiter = "".join(lines), table.delimiter
        if "#" in text and any(map(is_comment, lines)):
            return None
        if table.decimal == ",":  # Swapped, not replaced, so that a stray point fails to parse.
            text, delimiter = text.translate(_SWAP_MARKS), delimiter.translate(_SWAP_MARKS)
        dtype = np.dtype([(str(position), kind) for position, kind in enumerate(kinds)])
        rows = _load(text, delimiter, dtype)
        if rows is None:
            rows = _load(_fill_empty_cells(text, delimiter), delimiter, dtype)
        if rows is None or len(rows) != len(lines):
            return None
        if not all(np.isin(rows[str(spare)], ["", "nan"]).all() for spare in range(self._width, width)):
            return None
        values = np.array([rows[str(column.position)] for column in table.numeric]).T
        if np.isinf(values).any():
            return None
        numbers = list(range(first, first + len(lines)))
        if not table.has_clock:
            return None if np.isnan(values[:, 0]).any() else Chunk(numbers, values[:, 0], values[:, 1:])
        stamps = [rows[str(column.position)].tolist() for column in self._stamps]
        if table.decimal == ",":
            stamps = [[cell.translate(_SWAP_MARKS) for cell in cells] for cells in stamps]
        before = dict(vars(self._clock))
        try:
            return Chunk(numbers, np.array(list(map(self._clock.seconds, *stamps))), values)
        except ValueError:
            vars(self._clock).update(before)
            return None

    def _careful(self, lines: list[str], first: int) -> Chunk:
        table, numbers, rows = self._table, [], []
        reader = csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)
        number = first
        try:
            for cells in reader:
                if any("\n" in cell and cell.count(table.delimiter) >= self._width - 1 for cell in cells):
                    raise table.error(number, "a quotation mark is not closed")
                row = self._row([numerals.clean(cell.lstrip("\ufeff")) for cell in cells], number)
                if row is not None:
                    numbers.append(number)
                    rows.append(row)
                number = first + reader.line_num
        except csv.Error:
            raise table.error(number, "a cell is too long, or a quotation mark is not closed") from None
        values = np.array(rows, dtype=float).reshape(len(rows), len(table.channels) + 1)
        return Chunk(numbers, values[:, 0], values[:, 1:])

    def _row(self, cells: list[str], line: int) -> list[float] | None:
        """The time and the channels, or None for a line that holds no data."""
        table = self._table
        if not any(cells) or is_comment(cells[0]):
            return None
        time = cells[table.time.position] if table.time.position < len(cells) else ""
        if not (is_stamp(time) if table.has_clock else numerals.is_number(time)):
            if tuple(trimmed(cells)) not in self._preamble and not all(map(numerals.is_missing, cells)):
                self._footer = self._footer or (line, time)
            if not self._footer or line - self._footer[0] < _FOOTER_LINES:
                return None
        self._refuse_footer()
        if self._short:
            raise table.error(self._short[0], f"{self._short[1]} cells, but the header has {self._width}")
        if len(cells) < self._width:
            self._short = (line, len(cells))
            return None
        if any(cells[len(table.headers) :]) or (table.delimiter == "," and any(cells[self._width :])):
            hint = "; decimal commas need quotes or another delimiter" if table.delimiter == "," else ""
            raise table.error(line, f"{len(trimmed(cells))} cells, but the header has {self._width}{hint}")
        return [self._number(cells, column, line) for column in (table.time, *table.channels)]

    def _refuse_footer(self) -> None:
        """For when the lines without a time turn out not to be the end of the data."""
        if self._footer:
            line, time = self._footer
            cause = f"'{time[:40]}' is not a time" if time else "the time is missing"
            raise self._table.error(line, f"{cause}; correct or delete the line", self._table.time)

    def _number(self, cells: list[str], column: Column, line: int) -> float:
        table = self._table
        try:
            if column is table.time and table.has_clock:
                return self._clock.seconds(*(cells[each.position] for each in self._stamps))
            return numerals.to_number(cells[column.position], table.decimal, table.decimal_stated)
        except ValueError as error:
            raise table.error(line, error, column) from None

    def _looks_cut(self, line: str) -> bool:
        """Whether a last line without a line end stops inside its last number."""
        table = self._table
        cells = split(line, table.delimiter)
        if len(cells) != self._width or all(column.position != self._width - 1 for column in table.numeric):
            return False
        if not (numerals.is_number(cells[-1]) or numerals.is_missing(cells[-1])):
            return numerals.is_number(cells[-1] + "0")
        above = [
            row[self._width - 1] for each in self._recent if len(row := split(each, table.delimiter)) >= self._width
        ]
        places = {len(cell.partition(table.decimal)[2]) for cell in above}
        fixed = places.pop() if len(places) == 1 and len(above) >= 10 else 0
        return fixed > 1 and len(cells[-1].partition(table.decimal)[2]) < fixed


def _finish_quoted_cell(lines: list[str], file: TextIO) -> None:
    """A remark in quotes may hold line ends, and a chunk must not stop inside it."""
    quotes = sum(line.count('"') for line in lines if '"' in line)
    for _ in range(100):
        if quotes % 2 == 0 or not (line := file.readline()):
            return
        lines.append(line)
        quotes += line.count('"')


def _fill_empty_cells(text: str, delimiter: str) -> str:
    for _ in range(2):  # Neighbouring empty cells share a delimiter, so one pass fills every other one.
        text = text.replace(delimiter * 2, f"{delimiter}nan{delimiter}")
    return text.replace(f"{delimiter}\n", f"{delimiter}nan\n")


def _load(text: str, delimiter: str, dtype: np.dtype) -> np.ndarray | None:
    try:
        return np.loadtxt(text.split("\n"), dtype=dtype, delimiter=delimiter, comments=None, quotechar='"', ndmin=1)
    except ValueError:
        return None
