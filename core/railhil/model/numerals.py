"""Numbers as people, loggers and spreadsheets write them: with either decimal mark, and perhaps in groups of three."""

import math
import re
import unicodedata

_MISSING = {"", "-", "--", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#nv", "null", "none"}
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or three decimals
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_OTHER_MARK = {".": ",", ",": "."}
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-"))
_NUMBER_AND_UNIT = re.compile(r"'?([-+]?(?:\d[\d.,' \u2019]*?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([A-Za-z]*)")


def clean(cell: str) -> str:
    """Full-width characters, fixed spaces and a word processor's dashes in their plain spelling."""
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_DASHES)).strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_ambiguous(cell: str) -> bool:
    return _EITHER_WAY.fullmatch(cell) is not None


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that this cell proves, if any."""
    if grouped := _GROUPED.fullmatch(cell):
        return grouped[2] or (_OTHER_MARK.get(grouped[1]) if cell.count(grouped[1]) > 1 else None)
    return next((mark for mark in ".," if mark in cell), None) if _PLAIN.fullmatch(cell) else None


def number_in(cell: str, decimal: str) -> float | None:
    """None unless it is a number with this decimal mark, or with none. One that is too large is infinite."""
    other = _OTHER_MARK[decimal]
    if other not in cell and _PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != decimal and grouped[2] != other:
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return None


def both_readings(cell: str) -> str:
    """Of an ambiguous number: how to write each of its meanings so that it has only that one."""
    return f"write {cell[:-4]}{cell[-3:]}, or {cell}0 if those are decimals"


class Numerals:
    """The numbers of one table, whose decimal mark is found from the table as a whole."""

    def __init__(self, cells: list[str], delimiter: str) -> None:
        shown = {decimal_mark(match[1]) for cell in cells if (match := _NUMBER_AND_UNIT.fullmatch(cell))}
        self._marks = {mark for mark in shown if mark} or ({"."} if delimiter == "," else set())

    def read(self, cell: str, *, may_group: bool) -> tuple[float, str]:
        """The number and the unit after it. `may_group` says that values of a thousand and more are to be expected."""
        match = _NUMBER_AND_UNIT.fullmatch(cell)
        digits, unit = match.groups() if match else ("", "")
        mark = decimal_mark(digits) or "."
        if is_ambiguous(digits):
            if len(self._marks) != 1 or not (may_group or digits[-4] in self._marks):
                raise ValueError(f"'{cell}' is ambiguous: {both_readings(digits)}")
            (mark,) = self._marks
        if (number := number_in(digits, mark)) is None:
            raise ValueError(f"'{cell}' is not a number")
        if not math.isfinite(number * 1e4):  # whatever its unit
            raise ValueError(f"'{cell}' is too large")
        return number, unit
