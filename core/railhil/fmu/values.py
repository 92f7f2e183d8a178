"""Between SI and the units and types that an FMU declares."""

import math
from typing import Any, NamedTuple

import numpy as np

from railhil.fmu.description import Fmu
from railhil.model import units

# FMI 2's Real and Integer come first; the rest are FMI 3's.
TYPES = {
    "Real": "f8",
    "Integer": "i4",
    **{f"Float{bits}": f"f{bits // 8}" for bits in (32, 64)},
    **{f"{kind}{bits}": f"{kind[0].lower()}{bits // 8}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)},
}
_DIMENSIONS = {"": (0, 0, 0), "m": (0, 1, 0), "m/s": (0, 1, -1), "m/s2": (0, 1, -2), "kg": (1, 0, 0)}
_DIMENSIONS |= {"N": (1, 1, -2), "N*m": (1, 2, -2), "Pa": (1, -1, -2)}


class Scale(NamedTuple):
    """SI = factor x the FMU's value + offset."""

    factor: float = 1.0
    offset: float = 0.0


def type_of(fmu: Fmu, variable: Any) -> str:
    """As in the names of FMI's functions."""
    return ("Integer" if fmu.version == 2 else "Int64") if variable.type == "Enumeration" else str(variable.type)


def is_numeric(variable: Any) -> bool:
    return variable.type in (*TYPES, "Boolean", "Enumeration")


def unit_of(variable: Any) -> str:
    return str(variable.unit or (variable.declaredType and variable.declaredType.unit) or "")


def scale_of(fmu: Fmu, variable: Any, si_unit: str, stated: str | None) -> Scale:
    """Without a unit it is in SI. Raises ValueError for a unit of another kind."""
    unit = unit_of(variable) if stated is None else stated
    if unit in ("", "-"):
        return Scale()
    base = next((each.baseUnit for each in fmu.model.unitDefinitions if each.name == unit), None)
    if stated is None and base and (powers := (base.kg, base.m, base.s, base.A, base.K, base.mol, base.cd)) != (0,) * 7:
        if powers != (*_DIMENSIONS[si_unit], 0, 0, 0, 0) or not base.factor:
            raise ValueError(f"'{unit}' is the wrong kind of unit")
        return Scale(base.factor, base.offset)
    return Scale(units.factor(_in_our_words(unit), si_unit))


def _in_our_words(unit: str) -> str:
    return "" if unit == "1" else unit.replace(".", "*")


def parameter_values(variable: Any, given: Any, count: int) -> list[Any]:
    """A number is in the parameter's own unit, and a quantity is converted to that. Raises ValueError."""
    items = list(given) if isinstance(given, list | tuple) else [given] * count
    if len(items) != count:
        raise ValueError(f"takes {count} values, not {len(items)}")
    return [_one_value(variable, item) for item in items]


def _one_value(variable: Any, given: Any) -> float | int | str:
    if variable.type == "String":
        if not isinstance(given, str):  # as a number, 0012 has already lost its zeros
            raise ValueError("is text: put its value in quotes")
        return given
    if not is_numeric(variable):
        raise ValueError(f"is of the type {variable.type}, which cannot be set")
    choices = {item.name: int(item.value) for item in variable.declaredType.items} if variable.declaredType else {}
    if isinstance(given, int | float):
        number = float(given)
    elif isinstance(given, str) and given in choices:
        number = choices[given]
    else:
        unit = _in_our_words(unit_of(variable))
        number = units.parse(given, unit, next(iter(choices), f"2 {unit}".strip()))
    if not math.isfinite(number):
        raise ValueError("is not a finite number")
    low, high = (None if bound is None else float(bound) for bound in (variable.min, variable.max))
    if (low is not None and number < low) or (high is not None and number > high):
        raise ValueError(f"{number:g} is outside the FMU's range, {variable.min or 'any'} to {variable.max or 'any'}")
    if variable.type in ("Real", "Float32", "Float64"):
        return number
    whole = np.iinfo(TYPES.get(variable.type, "i4"))
    least, most = (0, 1) if variable.type == "Boolean" else (whole.min, whole.max)
    if number != int(number) or not least <= number <= most:
        raise ValueError(f"should be a whole number from {least} to {most}, not {number:g}")
    return int(number)
