"""A run's figures in engineers' units."""

from typing import Any

from railhil.model.expectations import METRICS, TIMING, Expectation, Figure
from railhil.model.units import KMH

# For each SI unit: the unit shown, its size in SI, and decimals.
_SHOWN = {
    "m": ("m", 1.0, 1),
    "s": ("s", 1.0, 2),
    "m/s": ("km/h", KMH, 1),
    "m/s2": ("km/h/s", KMH, 2),
    "N": ("kN", 1e3, 1),
    "J": ("kJ", 1e3, 1),
    "Pa": ("kPa", 1e3, 0),
    "kg": ("kg", 1.0, 2),
    "m3": ("L", 1e-3, 0),
    "percent": ("%", 1.0, 2),
}
_IN_MILLISECONDS = {figure for name, figure in TIMING.items() if figure.unit == "s" and name != "wall"}
_TO_CENTIMETRES = {METRICS["stop_error"], METRICS["rollback"]}


def shown(figure: Figure, value: Any, exact: bool = False) -> str:
    """`exact` gives five significant digits, so that rounding does not hide why a value missed its limit."""
    if value is None:
        return "not measured"
    if isinstance(value, list | tuple):
        return _runs(sorted(set(value))) or "none"
    unit, size, decimals = _SHOWN.get(figure.unit, (figure.unit, 1.0, 3 if figure.unit else 0))
    if figure in _IN_MILLISECONDS:
        unit, size, decimals = "ms", 1e-3, 3
    if figure in _TO_CENTIMETRES:
        decimals = 2
    return f"{value / size:{'z.5g' if exact else f'z.{decimals}f'}} {unit}".strip()


def limits(expectation: Expectation) -> str:
    bounds = {
        "at least": expectation.minimum,
        "at most": expectation.maximum,
        "includes": expectation.includes or None,
        "excludes": expectation.excludes or None,
    }
    stated = {word: bound for word, bound in bounds.items() if bound is not None}
    return "; ".join(f"{word} {shown(expectation.figure, bound, exact=True)}" for word, bound in stated.items())


def _runs(numbers: list[int]) -> str:
    """1, 2, 3, 7 reads "1-3, 7"."""
    members = set(numbers)
    firsts = [number for number in numbers if number - 1 not in members]
    lasts = [number for number in numbers if number + 1 not in members]
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
