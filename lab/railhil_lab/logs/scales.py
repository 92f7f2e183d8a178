"""Units as loggers write them."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from railhil.model.units import GRAVITY, factor, normalise
from railhil_lab.logs.channels import KINDS

ATMOSPHERE = 101325.0  # Pa
_POUND_FORCE = 0.45359237 * GRAVITY

# Spellings that are safe here, where the kind of quantity is known. Mega and milli are never guessed from case.
_SPELLINGS = {
    unit.lower(): unit for unit in ("s", "km/h", "m/s", "m/s2", "m/s^2", "kN", "kPa", "bar", "psi", "mph", "permille")
}
_SPELLINGS |= {"\u03bcs": "us", "usec": "us", "microsecond": "us", "microseconds": "us", "\u79d2": "s"}
_SPELLINGS |= {"msec": "ms", "millisecond": "ms", "milliseconds": "ms", "o/oo": "permille", "per mille": "permille"}
_SIZES = {
    "s": {"ns": 1e-9},
    "m/s2": {"g": GRAVITY, "mg": GRAVITY / 1000, "gal": 0.01},
    "N": {"t": 1000 * GRAVITY, "tonf": 1000 * GRAVITY, "kg": GRAVITY, "lbf": _POUND_FORCE, "kip": 1000 * _POUND_FORCE},
    "Pa": {"kg/cm2": GRAVITY * 1e4, "kg/cm^2": GRAVITY * 1e4, "hpa": 100.0},
    "m/m": {"deg": math.pi / 180, "\u00b0": math.pi / 180},
    "": {"": 1.0, "-": 1.0, "1": 1.0},
}
_REFERRED = re.compile(r"(.*?(?:pa|bar|psi|cm\^?2))[ _(]*(?:(a|abs|absolute)|g|gauge)\)?", re.IGNORECASE)


class Scale(NamedTuple):
    """SI = size x reading + offset."""

    size: float
    offset: float = 0.0


def scale(unit: str, kind: str) -> Scale:
    """Raises ValueError."""
    si_unit, unit = KINDS[kind].si_unit, normalise(unit)
    if si_unit == "Pa" and (referred := _REFERRED.fullmatch(unit)):
        return Scale(scale(referred[1], kind).size, -ATMOSPHERE if referred[2] else 0.0)
    return Scale(_SIZES.get(si_unit, {}).get(unit.lower()) or factor(_SPELLINGS.get(unit.lower(), unit), si_unit))


@lru_cache(maxsize=4096)
def fitting(unit: str, kind: str) -> Scale | None:
    try:
        return scale(unit, kind) if unit or not KINDS[kind].si_unit else None
    except ValueError:
        return None


def measured_by(unit: str) -> str | None:
    """The first kind of channel that this unit would suit."""
    kinds = ("time", "speed", "accel", "coupler", "cylinder", "gradient", "position")
    return next((kind for kind in kinds if fitting(unit, kind)), None)
