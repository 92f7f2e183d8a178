"""Numbers as loggers and spreadsheets write them."""

import math
import re
import unicodedata

_MISSING = {"", "-", "--", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#nv", "null", "none"}
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")


def clean(cell: str) -> str:
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")).strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_ambiguous(cell: str) -> bool:
    return _EITHER_WAY.fullmatch(cell) is not None


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that this cell proves, if any."""
    if grouped := _GROUPED.fullmatch(cell):
        return grouped[2]
    return next((mark for mark in ".," if mark in cell), None) if _PLAIN.fullmatch(cell) else None


def ambiguity(cell: str) -> str:
    whole, decimal = re.sub("[.,]", "", cell), cell.replace(",", ".")
    return f"'{cell}' is ambiguous: {whole} or {decimal}; name the decimal mark with --decimal . or --decimal ,"


def to_number(cell: str, decimal: str, stated: bool) -> float:
    """NaN for a missing value, and infinity for text. `stated` says that the user named the decimal mark.

    Raises ValueError where the decimal mark is in doubt.
    """
    other = "," if decimal == "." else "."
    if other not in cell and _PLAIN.fullmatch(cell):
        number = float(cell.replace(",", "."))
    elif is_missing(cell):
        return math.nan
    elif is_ambiguous(cell) and not stated:
        raise ValueError(ambiguity(cell))
    elif (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != decimal and grouped[2] != other:
        number = float(cell.replace(grouped[1], "").replace(",", "."))
    elif is_number(cell):
        raise ValueError(f"'{cell}' does not have this log's decimal mark, '{decimal}'")
    else:
        number = math.inf
    return number
