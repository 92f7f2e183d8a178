"""The numbers of one table, whose decimal mark is found from the table as a whole."""

import math
import re

_NUMBER_AND_UNIT = re.compile(r"'?([-+]?(?:\d[\d.,' \u2019]*|[.,]\d+))([eE][-+]?\d+)?\s*([A-Za-z]*)")
_SPACED_GROUP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or three decimals


def _digits(match: re.Match[str]) -> str:
    return _SPACED_GROUP.sub("", match[1].strip())


def _shown_mark(digits: str) -> str | None:
    """The decimal mark, if this number alone shows it."""
    marks = re.findall(r"[.,]", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    return str(marks[-1]) if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


class Numerals:
    def __init__(self, cells: list[str], delimiter: str) -> None:
        shown = {_shown_mark(_digits(match)) for cell in cells if (match := _NUMBER_AND_UNIT.fullmatch(cell))}
        self._marks = {mark for mark in shown if mark} or ({"."} if delimiter == "," else set())

    def read(self, cell: str, *, may_group: bool) -> tuple[float, str]:
        """The number and the unit after it. `may_group` says that values of a thousand and more are to be expected."""
        match = _NUMBER_AND_UNIT.fullmatch(cell)
        if not match:
            raise ValueError(f"'{cell}' is not a number")
        digits = _digits(match)
        mark = _shown_mark(digits) or "."
        if _EITHER.fullmatch(digits):
            if len(self._marks) != 1 or not (may_group or digits[-4] in self._marks):
                whole = digits[:-4] + digits[-3:]
                raise ValueError(f"'{cell}' is ambiguous: write {whole}, or {digits}0 if those are decimals")
            (mark,) = self._marks
        group = {".": ",", ",": "."}[mark]
        if not re.fullmatch(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?", digits):
            raise ValueError(f"'{cell}' is not a number")
        number = float(digits.replace(group, "").replace(mark, ".") + (match[2] or ""))
        if not math.isfinite(number * 1e4):  # whatever its unit
            raise ValueError(f"'{cell}' is too large")
        return number, match[3]
