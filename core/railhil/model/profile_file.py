"""A friction profile from a CSV file, as people and their spreadsheets save it."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from railhil.errors import InputError
from railhil.model import units as u
from railhil.model.numerals import Numerals
from railhil.model.profile import MAX_POINTS, disorder
from railhil.model.text import read_text

_MAX_BYTES = 16 * 2**20
_LONGEST_PREAMBLE = 200  # lines
_LONGEST_HEADING = 100  # characters
_DELIMITERS = "\t;,| "
_INVISIBLE = str.maketrans(dict.fromkeys("\ufeff\u200b\x1a\x00"))
_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none"}
_NO_UNIT = {"", "-", "1"}
_NAMES = {
    "position": re.compile(
        r"\b(pos(ition)?|dist(ance)?|chainage|location|mileage|kilomet(re|er)s?|weg|strecke)\b"
        r"|^(x|s|m|km)$|\u4f4d\u7f6e|\u8ddd\u96e2|\u30ad\u30ed\u7a0b"
    ),
    "friction": re.compile(
        r"\b(friction|adh[e\u00e9](sion|rence)|mu0?|cof|reib\w+|haftwert|kraftschluss\w*)\b"
        r"|\u03bc|\u7c98\u7740|\u6469\u64e6"
    ),
}
_UNITS = "mm|cm|km|m|ft|miles?|(?:kilo)?met(?:re|er)s?|percent|pct|permille"
_ALIASES = {"pct": "percent", "miles": "mile"} | dict.fromkeys(("kilometre", "kilometer"), "km")
_ALIASES |= dict.fromkeys(("kilometres", "kilometers"), "km")
_HEADING = re.compile(rf"(.*?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]|(.*?)[\s_/]*(?<![a-z])({_UNITS})")
_REMARK = re.compile(r"#(?![A-Z/]+[!?0A]|#)|[-=`]{3}")  # a spreadsheet's #DIV/0! or ### is none
_SUMMARY = re.compile(
    r"((grand )?totals?|sum(me)?|mean|average|mittelwert|(min|max)(imum)?|\u5408\u8a08|\u5e73\u5747):?"
)
_EXAMPLE = "a header like 'position_m,friction'"


class _LineError(Exception):
    """Its arguments are a line's number and the cause."""


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class _Column(NamedTuple):
    index_in_row: int
    unit: str


class _Point(NamedTuple):
    line: int
    position: float
    friction: float


def read_profile(path: Path) -> list[tuple[float, float]]:
    """Positions in m, rising, each with its friction."""
    lines = re.split(r"\r\n|\r|\n", read_text(path, _MAX_BYTES).translate(_INVISIBLE))
    try:
        points = _in_order(list(_points(lines)))
    except _LineError as fault:
        raise InputError(f"{path}, line {fault.args[0]}: {fault.args[1]}") from None
    return [(point.position, point.friction) for point in points]


def _rows(lines: list[str], delimiter: str) -> Iterator[_Row]:
    """Those with anything in them. A row carries the number of its first line."""
    if delimiter == " ":  # a unit in brackets belongs to the name before it, and a # to the name after it
        lines = [re.sub(r"(?<! ) +(?=[(\[%])|(?<=^#) +", "", line.strip()) for line in lines]
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            tidy = [u.normalise(cell) for cell in cells]
            if any(tidy):
                yield _Row(line, tidy)
            line = reader.line_num + 1
    except csv.Error:
        raise _LineError(line, "a quotation mark is not closed, or this is not a CSV file") from None


def _heading(cell: str) -> tuple[str, str]:
    """A column's name and its unit."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z]|percent)", " ", cell[:_LONGEST_HEADING]).lower().lstrip("# ")
    match = _HEADING.fullmatch(text)
    name, unit = (match[1] or match[3], match[2] or match[4] or "") if match else (text, "")
    return re.sub(r"[_.]", " ", name or unit), _ALIASES.get(unit, unit)


def _named(row: _Row) -> dict[str, list[_Column]]:
    headings = [_heading(cell) for cell in row.cells]
    return {
        kind: [_Column(index, unit) for index, (name, unit) in enumerate(headings) if names.search(name)]
        for kind, names in _NAMES.items()
    }


def _find_header(lines: list[str]) -> tuple[str, _Row]:
    """The delimiter, and the last row to name both columns before the numbers begin: a title may name them too."""
    for delimiter in _DELIMITERS:
        header = None
        for row in _rows(lines[:_LONGEST_PREAMBLE], delimiter):
            named = _named(row)
            if any(one.index_in_row != other.index_in_row for one in named["position"] for other in named["friction"]):
                header = row
            elif header and sum(bool(re.match(r"[-+]?[.,]?\d", cell)) for cell in row.cells) > 1:
                break
        if header:
            return delimiter, header
    first = next((number for number, line in enumerate(lines, start=1) if line.strip()), 1)
    raise _LineError(first, f"no row names a column of positions and one of friction; the file needs {_EXAMPLE}")


def _columns(header: _Row, units: _Row | None) -> Iterator[_Column]:
    for kind, found in _named(header).items():
        if len(found) > 1:
            names = " and ".join(f"'{header.cells[column.index_in_row]}'" for column in found)
            raise _LineError(header.line, f"{names} could each be the {kind}; keep one, or rename the others")
        index, unit = found[0]
        below = units.cell(index).strip("()[] ").lower() if units else ""
        if units and unit and below not in {*_NO_UNIT, unit}:
            raise _LineError(units.line, f"the {kind} is in '{below}' here, and in '{unit}' in the header")
        unit = unit or _ALIASES.get(below, below)
        unit = "" if unit in _NO_UNIT or _NAMES["friction"].search(unit) else unit
        try:
            u.factor(unit or _si(kind), _si(kind))
        except ValueError as error:
            raise _LineError(header.line, f"{kind}: {error}") from None
        yield _Column(index, unit)


def _si(kind: str) -> str:
    return "m" if kind == "position" else ""


def _holds_units(row: _Row) -> bool:
    return any(re.fullmatch(_UNITS, cell.strip("()[] ").lower()) for cell in row.cells) and not any(
        re.search(r"\d", cell) for cell in row.cells if cell.strip("()[] ") != "1"
    )


def _points(lines: list[str]) -> Iterator[_Point]:
    delimiter, header = _find_header(lines)
    rows = [row for row in _rows(lines, delimiter) if row.line > header.line and row.cells != header.cells]
    rows = [row for row in rows if not _REMARK.match(row.cells[0])]
    while rows and _SUMMARY.fullmatch(next(filter(None, rows[-1].cells)).lower()):
        rows.pop()
    position, friction = _columns(header, rows.pop(0) if rows and _holds_units(rows[0]) else None)
    numerals = Numerals([row.cell(column.index_in_row) for row in rows for column in (position, friction)], delimiter)
    width = max(index for index, cell in enumerate(header.cells) if cell) + 1
    count = 0
    for row in rows:
        if any(row.cells[width:]):
            hint = "; with decimal commas, put semicolons between the columns" if delimiter == "," else ""
            raise _LineError(row.line, f"has more cells than the header's {width}{hint}")
        given = row.cell(friction.index_in_row)
        if given.lower() in _NO_VALUE:
            if row.cell(position.index_in_row).lower() not in _NO_VALUE:  # or a row with another delimiter would vanish
                _value(row, "position", position, numerals)
            continue
        point = _Point(
            row.line, _value(row, "position", position, numerals), _value(row, "friction", friction, numerals)
        )
        if not 0 < point.friction <= 1:
            hint = "; if it is in percent, head the column 'friction (%)'" if point.friction > 1 else ""
            raise _LineError(row.line, f"a friction of {point.friction:g} is not above 0 and at most 1{hint}")
        if (count := count + 1) > MAX_POINTS:
            raise _LineError(
                row.line, f"more than the limit of {MAX_POINTS:,} points; thin them out, or cut the profile"
            )
        yield point
    if not count:
        raise _LineError(header.line, "no row below the header has a position and a friction")


def _value(row: _Row, kind: str, column: _Column, numerals: Numerals) -> float:
    cell = row.cell(column.index_in_row)
    if not cell:
        raise _LineError(row.line, f"the {kind} is missing")
    try:
        number, unit = numerals.read(cell, may_group=column.unit in ("m", "mm", "cm", "ft"))
        unit = unit or column.unit
        if kind == "position" and not unit:
            raise ValueError(f"'{cell}' could be in m or in km; give the unit in {_EXAMPLE}")
        return float(f"{number * u.factor(unit, _si(kind)):.15g}")  # 1.1 km is 1100 m, with no rounding left over
    except ValueError as error:
        raise _LineError(row.line, f"{kind}: {error}") from None


def _in_order(points: list[_Point]) -> list[_Point]:
    """A file may run either way along the track, and may repeat a row."""
    points = [point for index, point in enumerate(points) if not index or point[1:] != points[index - 1][1:]]
    sign = next((1 if point.position > points[0].position else -1 for point in points if point[1] != points[0][1]), 0)
    if not sign:
        raise _LineError(points[-1].line, "a profile needs at least two positions")
    if found := disorder([sign * point.position for point in points]):
        raise _LineError(points[found[0]].line, found[1])
    return points[::sign]
