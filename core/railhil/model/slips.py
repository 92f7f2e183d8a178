"""What the writer of a doubtful quantity most likely meant."""

import contextlib

from railhil.model import units as u
from railhil.model.numerals import is_ambiguous

# Units that get written for each other, the likeliest first.
_MISTAKEN = (
    ("m", "mm", "km", "cm"),
    ("t", "kg"),
    ("kN", "N", "MN"),
    ("kW", "W", "MW"),
    ("kPa", "bar", "MPa", "Pa"),
    ("s", "ms", "us"),
    ("km/h", "m/s"),
    ("km/h/s", "m/s2"),
    ("permille", "percent"),
    ("MN/m", "kN/m", "N/m"),
    ("kN*s/m", "N*s/m"),
    ("N/t", "N/kg"),
    ("l", "m3"),
    ("l/min", "m3/min"),
)


def dot_for_thousands(typed: object) -> str | None:
    """In much of Europe, 1.600 is sixteen hundred."""
    digits, unit = u.split(typed) or ("", "")
    if not (unit and is_ambiguous(digits) and "." in digits):
        return None
    whole = digits.replace(".", "")
    return f"'{typed}' is read as {float(digits):g} {unit}: if the dot separates thousands, write {whole} {unit}"


def likely_meaning(typed: object, unit: str, low: float, high: float) -> str | None:
    """Another reading of what was typed, whose size lies between `low` and `high` of `unit`."""
    digits, given = u.split(typed) or ("", "")

    def fits(quantity: str) -> bool:
        with contextlib.suppress(ValueError):
            return low <= abs(u.parse(quantity, unit, "")) <= high
        return False

    if (dot := dot_for_thousands(typed)) and fits(f"{digits.replace('.', '')} {given}"):
        return dot
    others = next((family for family in _MISTAKEN if given in family), ()) if given else ("percent",) * (not unit)
    return next((f"did you mean {digits} {other}?" for other in others if fits(f"{digits} {other}")), None)
