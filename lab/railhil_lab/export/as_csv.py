"""CSV, with each number as Python's format `z.10g` gives it, and an empty cell for one that is not finite.

Python would take most of an export's time over that, so it is compiled.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from railhil.compiling import compiled, entry_point
from railhil.frames import Floats, Ints
from railhil_lab.export.signals import Table

_DIGITS = 10
_LONGEST_CELL = len("-1.234567891e-100\r\n")
_MOST_POWER = 290  # of ten, in the numbers that compiled code rounds
_SCALES = np.array([float(f"1e{_DIGITS - 1 - power}") for power in range(-_MOST_POWER, _MOST_POWER + 2)])
_TOO_MANY_DIGITS = 10**_DIGITS
# The scaled number is off by up to two roundings, 2.3e-6, so one that is this near to a tie could go either way.
_NEAR_A_TIE = 1e-5
_UNDECIDED, _NOT_FINITE = -1, -2
_ZERO, _POINT, _MINUS, _PLUS, _E, _COMMA, _RETURN, _NEWLINE = b"0.-+e,\r\n"


def write(table: Table, path: Path) -> None:
    with path.open("wb") as file:
        file.write(",".join(f"{name} [{unit}]" if unit else name for name, unit in table.columns).encode() + b"\r\n")
        for block in table.blocks():
            file.write(as_text(block))


def as_text(rows: Floats) -> memoryview:
    values = np.ascontiguousarray(rows).ravel()
    digits, powers = np.empty((2, len(values)), np.int64)
    _round(values, values.view(np.int64), digits, powers)
    for index in np.flatnonzero(digits == _UNDECIDED):
        mantissa, _, power = f"{abs(values[index]):.{_DIGITS - 1}e}".partition("e")
        digits[index], powers[index] = int(mantissa.replace(".", "")), int(power)
    text = np.empty(len(values) * _LONGEST_CELL, np.uint8)
    return text.data[: _spell(values, digits, powers, rows.shape[1], text)]


@entry_point
def _round(values: Floats, bits: Ints, digits: Ints, powers: Ints) -> None:
    """|value| = digits x 10^(power - 9), with ten digits of which the first is not zero."""
    for index in range(len(values)):
        size = abs(values[index])
        # From the binary exponent, times log10(2) as 78913 / 2^18. It is right, or one too low.
        power = (((bits[index] >> 52 & 0x7FF) - 1023) * 78913) >> 18
        if size == 0:
            whole = 0
        elif abs(power) > _MOST_POWER:
            whole = _UNDECIDED if math.isfinite(size) else _NOT_FINITE
        else:
            power += size * _SCALES[power + _MOST_POWER] >= _TOO_MANY_DIGITS
            scaled = size * _SCALES[power + _MOST_POWER]
            whole = int(scaled + 0.5)
            if abs(whole - scaled) > 0.5 - _NEAR_A_TIE:
                whole = _UNDECIDED
            elif whole == _TOO_MANY_DIGITS:
                whole, power = whole // 10, power + 1
        digits[index], powers[index] = whole, power


@entry_point
def _spell(values: Floats, digits: Ints, powers: Ints, columns: int, text: Any) -> int:
    """Gives the length of the text."""
    at = column = 0
    for index in range(len(values)):
        if digits[index] == 0:
            at = _put(text, at, _ZERO)
        elif digits[index] != _NOT_FINITE:
            if values[index] < 0:
                at = _put(text, at, _MINUS)
            at = _number(text, at, digits[index], powers[index])
        column += 1
        if column < columns:
            at = _put(text, at, _COMMA)
        else:
            at, column = _put(text, _put(text, at, _RETURN), _NEWLINE), 0
    return at


@compiled
def _number(text: Any, at: int, digits: int, power: int) -> int:
    if 0 <= power < _DIGITS:
        return _digits(text, at, digits, power + 1)
    if -4 <= power < 0:
        at = _put(text, _put(text, at, _ZERO), _POINT)
        for _ in range(-power - 1):
            at = _put(text, at, _ZERO)
        return _digits(text, at - 1, digits, 0)
    sign = _MINUS if power < 0 else _PLUS
    size = abs(power)
    at = _put(text, _digits(text, at, digits, 1), _E)
    at = _put(text, at, sign)
    if size >= 100:
        at = _put(text, at, _ZERO + size // 100)
    return _put(text, _put(text, at, _ZERO + size // 10 % 10), _ZERO + size % 10)


@compiled
def _digits(text: Any, at: int, digits: int, before_point: int) -> int:
    """Without zeros at the end of the fraction. With none before the point, the character at `at` stands for it."""
    rest, ten = np.uint64(digits), np.uint64(10)  # unsigned division is a multiplication
    for place in range(_DIGITS - 1, -1, -1):
        _put(text, at + place + (place >= before_point), _ZERO + np.int64(rest % ten))
        rest //= ten
    if before_point:
        _put(text, at + before_point, _POINT)
    end = at + _DIGITS + 1
    while text[end - 1] == _ZERO:
        end -= 1
    return end - (text[end - 1] == _POINT)


@compiled
def _put(text: Any, at: int, character: Any) -> int:
    text[np.uint64(at)] = character  # unsigned, which spares the test for an index from the end
    return at + 1
