"""Quantities: text with a unit in files, floats in SI units inside."""

import contextlib
import math
import re
import sys
from functools import cache, lru_cache, partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema

from railhil.model.base import misspelt
from railhil.model.numerals import both_readings, clean, decimal_mark, is_ambiguous, number_in

GRAVITY = 9.80665
KMH = 1 / 3.6

# A short list instead of pint's own: it loads at once, and a slip such as "kmh/S" cannot mean siemens.
_DEFINITIONS = """
m = [length] = metre = meter = metres = meters
s = [time] = sec = second = seconds
kg = [mass]
mm = m / 1000
cm = m / 100
km = 1000 * m
ft = 0.3048 * m
mile = 1609.344 * m
ms = s / 1000
us = s / 1000000
min = 60 * s
h = 3600 * s = hr
Hz = 1 / s
kHz = 1000 * Hz
t = 1000 * kg = tonne = tonnes
kph = km / h = kmh = kmph
mph = mile / h
N = kg * m / s ** 2
daN = 10 * N
kN = 1000 * N
MN = 1000 * kN
kgf = 9.80665 * N
tf = 1000 * kgf
Nm = N * m
kNm = kN * m
J = N * m
kJ = 1000 * J
MJ = 1000 * kJ
W = N * m / s
kW = 1000 * W
MW = 1000 * kW
Pa = N / m ** 2
kPa = 1000 * Pa
MPa = 1000 * kPa
bar = 100 * kPa
mbar = 100 * Pa
psi = 6894.757293168 * Pa
l = m ** 3 / 1000 = L = litre
percent = 0.01
permille = 0.001 = permil
"""
_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:[\d.,]|(?<=\d)[ '\u2019](?=\d{3}(?!\d)))*\d[.]?(?:[eE][-+]?\d+)?)\s*(.*)")
_LOOSE_MINUS = re.compile(r"^[-\u30fc] ?(?=[.,]?\d)")  # a Japanese keyboard's minus key gives the long vowel's mark
_POWER = re.compile(r"(?<=[A-Za-z)])(?:\^|\*\*)?(-?[1-3])(?![\d^*])")
_UNIT_WITHOUT_POWERS = re.compile(r"(1/)?(?!.*\*\*)[A-Za-z()/* ]*")
_SYMBOLS = str.maketrans({"%": "percent", "\u2030": "permille", "\u00b7": "*", "\u2215": "/"})


@cache
def _registry() -> Any:
    import pint  # Slow to import, and needless for a resolved scenario, which is all in SI.

    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines())


def normalise(text: str) -> str:
    """Full-width characters, superscripts and unit signs in their plain spelling."""
    return _LOOSE_MINUS.sub("-", clean(text).translate(_SYMBOLS))


@lru_cache(maxsize=512)
def factor(unit: str, si_unit: str) -> float:
    """What to multiply a value in `unit` by to have it in `si_unit`. Raises ValueError if it cannot be done."""
    if unit == si_unit or (unit, si_unit) == ("m/m", ""):
        return 1.0
    unit = normalise(unit).replace("\u03bc", "u").replace("o/oo", "permille")
    unknown = misspelt(f"'{unit}' is not a known unit")
    if len(unit) > 40 or not _UNIT_WITHOUT_POWERS.fullmatch(_POWER.sub("", unit)):
        raise unknown
    try:
        given = _registry().Quantity(1.0, _POWER.sub(r"**\1", unit))
    except Exception:  # pint's parser raises all kinds
        raise unknown from None
    wanted = _POWER.sub(r"**\1", si_unit)
    if not given.is_compatible_with(wanted):
        raise misspelt(f"'{unit}' is the wrong kind of unit")
    return float(given.to(wanted).magnitude)


def parse(value: object, si_unit: str, example: str) -> float:
    """A quantity as people write it, in `si_unit`. Only zero and pure numbers may go without a unit."""
    if (parts := split(value)) is None:
        shown = f"'{value}'" if isinstance(value, str | int | float) else "this"
        cause = "is empty" if value is None else f"{shown} is not a quantity"
        raise misspelt(f"{cause}; write it like '{example}'")
    number, unit = _number(parts[0]), parts[1]
    if not unit and (not si_unit or number == 0):
        return number
    if not unit:
        raise misspelt(f"{parts[0]} needs a unit; write it like '{example}'")
    try:
        # Infinity would not read back from a resolved file.
        return min(max(number * factor(unit, si_unit), -sys.float_info.max), sys.float_info.max)
    except ValueError as error:
        raise misspelt(f"{error}; write it like '{example}'") from None


def split(value: object) -> tuple[str, str] | None:
    """A quantity's digits and its unit."""
    match = _NUMBER_AND_UNIT.fullmatch(normalise(str(value))) if isinstance(value, str | int | float) else None
    return (match[1], match[2]) if match else None


def _number(text: str) -> float:
    if is_ambiguous(text) and "," in text:
        raise misspelt(f"'{text}' is ambiguous: {both_readings(text)}")
    if (number := number_in(text, decimal_mark(text) or ".")) is None:
        raise misspelt(f"'{text}' is not a number; leave out thousands separators")
    if not math.isfinite(number):
        raise misspelt(f"'{text}' is too large")
    return number


def parse_ratio(value: object, example: str) -> float:
    """A ratio whose unit must be stated, because a bare 25 could mean percent or permille."""
    number = parse(value, "", example)
    if number != 0 and not normalise(str(value))[-1].isalpha():
        raise misspelt(f"{value} needs a unit; write it like '{example}'")
    return number


def _per_mass(value: object, si_unit: str, example: str) -> float:
    """Running resistance is often given as a share of the weight: in N/kN, in permille, or in kg/t."""
    try:
        return parse(value, si_unit, example)
    except ValueError:
        with contextlib.suppress(ValueError):
            if (parts := split(value)) and parts[1]:
                return min(GRAVITY * parse(value, {"N/kg": "", "1/s": "s/m"}[si_unit], example), sys.float_info.max)
        raise


def _reads_per_mass(si_unit: str, example: str) -> BeforeValidator:
    return BeforeValidator(partial(_per_mass, si_unit=si_unit, example=example))


def reads(si_unit: str, example: str) -> BeforeValidator:
    return BeforeValidator(partial(parse, si_unit=si_unit, example=example))


def writes(si_unit: str) -> PlainSerializer:
    """Written in full precision and in SI, so that a resolved file reads back bit for bit."""
    return PlainSerializer(lambda value: f"{float(value)!r} {si_unit}", return_type=str, when_used="json")


TEXT = WithJsonSchema({"type": ["string", "number"]})
POSITIVE = Field(gt=0)
NOT_NEGATIVE = Field(ge=0)

Ratio = Annotated[float, reads("", "0.8"), TEXT]
Fraction = Annotated[Ratio, Field(ge=0, le=1)]
Gradient = Annotated[float, BeforeValidator(partial(parse_ratio, example="-25 permille")), writes("m/m"), TEXT]
Time = Annotated[float, reads("s", "1.5 s"), writes("s"), TEXT, NOT_NEGATIVE]
Frequency = Annotated[float, reads("Hz", "100 Hz"), writes("Hz"), TEXT, POSITIVE]
Position = Annotated[float, reads("m", "20 m"), writes("m"), TEXT]
Length = Annotated[Position, POSITIVE]
Volume = Annotated[float, reads("m3", "2 l"), writes("m3"), TEXT, POSITIVE]
Mass = Annotated[float, reads("kg", "40 t"), writes("kg"), TEXT, POSITIVE]
Speed = Annotated[float, reads("m/s", "100 km/h"), writes("m/s"), TEXT]
Acceleration = Annotated[float, reads("m/s2", "4.0 km/h/s"), writes("m/s2"), TEXT, NOT_NEGATIVE]
Jerk = Annotated[float, reads("m/s3", "1 m/s3"), writes("m/s3"), TEXT, POSITIVE]
Force = Annotated[float, reads("N", "55 kN"), writes("N"), TEXT, NOT_NEGATIVE]
Power = Annotated[float, reads("W", "190 kW"), writes("W"), TEXT, POSITIVE]
Pressure = Annotated[float, reads("Pa", "380 kPa"), writes("Pa"), TEXT, NOT_NEGATIVE]
Stiffness = Annotated[float, reads("N/m", "5 MN/m"), writes("N/m"), TEXT, POSITIVE]
Damping = Annotated[float, reads("N*s/m", "100 kN*s/m"), writes("N*s/m"), TEXT, NOT_NEGATIVE]
PerSpeed = Annotated[float, reads("s/m", "0.6 s/m"), writes("s/m"), TEXT, NOT_NEGATIVE]
ForcePerMass = Annotated[float, _reads_per_mass("N/kg", "30 N/t"), writes("N/kg"), TEXT, NOT_NEGATIVE]
ForcePerMassSpeed = Annotated[float, _reads_per_mass("1/s", "0.24 N/t/(km/h)"), writes("1/s"), TEXT, NOT_NEGATIVE]
Drag = Annotated[float, reads("kg/m", "0.08 N/(km/h)2"), writes("kg/m"), TEXT, NOT_NEGATIVE]
