"""A log's rows as numbers, a chunk at a time: by NumPy where a chunk is regular, else cell by cell."""

import copy
import csv
import math
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple, TextIO

import numpy as np

from railhil.frames import Floats, Ints
from railhil.model import numerals
from railhil_lab.logs.clock import Clock, is_stamp
from railhil_lab.logs.columns import Column
from railhil_lab.logs.headings import trimmed
from railhil_lab.logs.plain_rows import plain_columns
from railhil_lab.logs.table import Table, is_comment, split, tidied, to_number

CHUNK_CHARACTERS = 2**20
_FOOTER_LINES = 100
_RAGGED = 3  # rows of one short length show that the logger leaves off empty cells; fewer have lost one
_SWITCH = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


class Chunk(NamedTuple):
    lines: Ints
    columns: dict[int, Floats]  # by position, in the file's units; stamps in seconds; infinite for text


class Rows:
    def __init__(self, table: Table, notes: list[str]) -> None:
        self._table, self._notes = table, notes
        self.cut_off = False
        self.texts: dict[int, str] = {}  # by position, the first text in each column
        self._preamble = {tuple(trimmed(row)) for row in table.preamble}
        self._numeric = table.numeric
        self._times = [base.column for base in table.timebases if base.column]
        self._stamps = {b.column: [b.column, *filter(None, [b.date])] for b in table.timebases if b.column and b.stamps}
        self._clocks = {column: Clock() for column in self._stamps}
        self._width = len(table.headings)
        self._least = max(table.data_width, *(column.position + 1 for column in (*self._numeric, *self._times)))
        self._footer: tuple[int, str] | None = None  # the first line without a time, and what it has in its place
        self._short: dict[int, list[int]] = defaultdict(list)  # the first lines with each too small number of cells
        self._held: tuple[int, list[str]] | None = None  # a short row, until another shows that it is not the last
        self._any_whole = False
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
        if self._held:
            self._leave_out(self._held[0])
            self._short[len(self._held[1])].pop()
        self._judge_short_rows()
        if self._footer:
            if self._footer[0] == len(self._table.preamble) + 1:
                self._refuse_footer()
            where = f"{self._table.line_word} {self._footer[0]}"
            self._notes.append(f"The text from {where} on was taken for a footer and left out.")

    def _leave_out(self, line: int) -> None:
        self.cut_off = True
        self._notes.append(f"Line {line} looks cut off and was left out.")

    def _judge_short_rows(self) -> None:
        short = sorted((lines[0], cells, len(lines)) for cells, lines in self._short.items() if lines)
        for line, cells, count in short:
            if count < _RAGGED or not self._any_whole:
                raise self._table.error(line, f"{cells} cells, but the header has {self._width}")
        if short:
            self._notes.append(f"Some lines end early, first line {short[0][0]}; their last cells were taken as empty.")

    def _fast(self, lines: list[str], first: int) -> Chunk | None:
        texts = [column.position for columns in self._stamps.values() for column in columns]
        if self._footer or self._held or not (columns := plain_columns(lines, self._table, self._least, texts)):
            return None
        clocks = copy.deepcopy(self._clocks)
        try:
            for time, parts in self._stamps.items():
                stamps = (columns[part.position].tolist() for part in parts)
                columns[time.position] = np.array(list(map(clocks[time].seconds, *stamps)))
        except ValueError:
            return None
        if self._times and np.isnan([columns[time.position] for time in self._times]).all(axis=0).any():
            return None
        self._clocks, self._any_whole = clocks, True
        return Chunk(np.arange(first, first + len(lines)), columns)

    def _careful(self, lines: list[str], first: int) -> Chunk:
        table, rows, number = self._table, [], first
        read = [*self._stamps, *self._numeric]
        reader = csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if any("\n" in cell and cell.count(table.delimiter) >= self._width - 1 for cell in cells):
                    raise table.error(number, "a quotation mark is not closed")
                for line, row in self._data([tidied(cell.lstrip("\ufeff")) for cell in cells], number):
                    rows.append([line, *(self._number(row, column, line) for column in read)])
                number = first + reader.line_num
        except csv.Error:
            raise table.error(number, "a cell is too long, or a quotation mark is not closed") from None
        numbers, *values = np.array(rows, dtype=float).reshape(len(rows), len(read) + 1).T
        return Chunk(numbers.astype(int), {column.position: each for column, each in zip(read, values, strict=True)})

    def _data(self, cells: list[str], line: int) -> Iterator[tuple[int, list[str]]]:
        """The rows of data that are now certain: perhaps one that was held back, and perhaps this one."""
        table, padded = self._table, cells + [""] * (self._least - len(cells))
        if len(cells) < (1 if self._times else 2) or is_comment(cells[0]):
            return
        if not self._is_data(padded):
            if tuple(trimmed(cells)) not in self._preamble and not all(map(numerals.is_missing, cells)):
                self._footer = self._footer or (line, padded[self._times[0].position if self._times else 0])
            if not self._footer or line - self._footer[0] < _FOOTER_LINES:
                return
        self._refuse_footer()
        if any(cells[self._width :]):
            hint = "; decimal commas need quotes or another delimiter" if table.delimiter == "," else ""
            raise table.error(line, f"{len(trimmed(cells))} cells, but the header has {self._width}{hint}")
        if self._held:
            yield self._held[0], self._held[1] + [""] * self._least
        self._held = None
        self._any_whole |= len(cells) >= self._least
        if len(cells) < self._least and len(self._short[len(cells)]) < _RAGGED:
            self._short[len(cells)].append(line)
            self._held = (line, cells)
        else:
            yield line, padded

    def _is_data(self, cells: list[str]) -> bool:
        if self._times:
            return any((is_stamp if t in self._stamps else numerals.is_number)(cells[t.position]) for t in self._times)
        values = [cells[column.position] for column in self._numeric]  # each row counts as time, even an empty one
        return any(map(numerals.is_number, values)) or all(map(numerals.is_missing, cells))

    def _refuse_footer(self) -> None:
        """For when the lines without a time turn out not to be the end of the data."""
        if self._footer:
            line, time = self._footer
            cause = f"'{time[:40]}' is not a time" if time else "the time is missing"
            cause = cause if self._times else "it holds no numbers"
            raise self._table.error(line, f"{cause}; correct or delete the line", *self._times[:1])

    def _number(self, cells: list[str], column: Column, line: int) -> float:
        table, cell = self._table, cells[column.position]
        try:
            if column in self._stamps and not numerals.is_missing(cell):
                return self._clocks[column].seconds(*(cells[each.position] for each in self._stamps[column]))
            number = to_number(cell, table)
        except ValueError as error:
            raise table.error(line, error, column) from None
        if math.isinf(number):
            if column.channel.startswith("time"):
                raise table.error(line, f"'{cell[:40]}' is not a time; correct or delete the line", column)
            if column.channel == "emergency" and cell.lower() in _SWITCH:
                return _SWITCH[cell.lower()]
            self.texts.setdefault(column.position, cell[:20])
        return number

    def _looks_cut(self, line: str) -> bool:
        """Whether a last line without a line end stops inside its time or its last number."""
        table, last = self._table, self._least - 1
        cells = split(line, table.delimiter)
        if 0 < len(cells) <= last and cells[0][:1].isdigit():
            return not self._footer and len(self._short[len(cells)]) < _RAGGED
        if len(cells) != self._least or all(column.position != last for column in self._numeric):
            return False
        if not (numerals.is_number(cells[-1]) or numerals.is_missing(cells[-1])):
            return numerals.is_number(cells[-1] + "0")
        above = [row[last] for each in self._recent if len(row := split(each, table.delimiter)) > last]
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
