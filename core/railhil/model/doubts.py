"""What loads, but is probably not what its writer meant. docs/files.md lists the kinds."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from pydantic import BaseModel

from railhil.model import units as u
from railhil.model.document import Document, Key
from railhil.model.numerals import decimal_mark
from railhil.model.plausible import ranged_values
from railhil.model.scenario import Scenario
from railhil.model.slips import dot_for_thousands, likely_meaning
from railhil.model.strength import weaknesses
from railhil.model.track import Track
from railhil.model.train import Train

_MOST_OF_A_KEY = 3
# In these, [1,2, 5] is three items and nothing else.
_LISTS_OF_NUMBERED_PARTS = (
    "axles",
    "index",
    "includes",
    "excludes",
    "speed_sensors",
    "accelerometers",
    "coupler_gauges",
)
_NEAREST_STOPS = 10.0  # m
_MOST_MASS_PER_LENGTH = 18e3  # kg/m; heavy haul has 15 t/m
_OVERSPEED = 1.5  # times the train's top speed
# Keys and units with which a thousand and more is common, and three decimals are not, although both are plausible.
_COUNTED_IN_THOUSANDS = {
    **dict.fromkeys(("from", "stops", "position", "radius", "profile"), ("m",)),
    **dict.fromkeys(("until", "time_limit"), ("s",)),
    "rate": ("Hz",),
    **dict.fromkeys(("min", "max", "range", "safe", "effort"), ("m", "N", "kPa", "kg", "Nm", "N*m", "Hz")),
    **dict.fromkeys(("coupler_noise", "coupler_offset", "pressure_noise"), ("N", "Pa")),
}

Doubt = tuple[Key, str]


def doubts_about(model: BaseModel, document: Document) -> tuple[str, ...]:
    """Each names its file, line and key. `model` is what `document` was validated as."""
    by_key: dict[Key, str] = {}
    for key, cause in (*_of_typing(document), *_of_sizes(model, document), *_of_dots(document), *_of_parts(model)):
        by_key.setdefault(document.as_written(key), cause)
    alike = defaultdict(list)
    for key, cause in by_key.items():
        alike[_name(key)].append(document.told(key, cause))
    told = [line for lines in alike.values() for line in _first_few(lines)]
    if isinstance(model, Scenario):
        told += [document.told(key, cause) for key, cause in weaknesses(model)]
    return tuple(told)


def _name(key: Key) -> str:
    return next((part for part in reversed(key) if isinstance(part, str)), "")


def _first_few(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_OF_A_KEY:
        return lines
    return [*lines[: _MOST_OF_A_KEY - 1], f"{lines[_MOST_OF_A_KEY - 1]} (and {len(lines) - _MOST_OF_A_KEY} more)"]


def _of_typing(document: Document) -> Iterator[Doubt]:
    first = {oddity: key for key, oddity in reversed(document.oddities.items())}
    for oddity, key in reversed(first.items()):
        if _name(key) not in _LISTS_OF_NUMBERED_PARTS:
            yield key, oddity


def _of_sizes(model: BaseModel, document: Document) -> Iterator[Doubt]:
    for key, value, usual in ranged_values(model):
        if not usual.holds(value):
            typed = document.at(document.as_written(key))
            meant = likely_meaning(typed, usual.unit, usual.low, usual.high)
            yield key, f"{typed} is implausible, as {usual} is usual; {meant or 'check the number and its unit'}"


def _of_dots(document: Document) -> Iterator[Doubt]:
    if "cases" in document.data:  # a programme, whose values are judged in the scenario of each run
        return
    quantities = [
        (key, typed, *parts)
        for key, typed in document.leaves()
        if isinstance(typed, str) and "." in typed and _name(key) in _COUNTED_IN_THOUSANDS and (parts := u.split(typed))
    ]
    # Beside 1250.000 m, a position of 250.000 m is just that.
    decimal = {(key[0], _name(key), unit) for key, _, digits, unit in quantities if decimal_mark(digits) == "."}
    for key, typed, digits, unit in quantities:
        dot = unit in _COUNTED_IN_THOUSANDS[_name(key)] and dot_for_thousands(typed)
        # A program that writes 123.456 m means it, and would have left out a last zero.
        if dot and (key[0], _name(key), unit) not in decimal and (digits.endswith("0") or abs(float(digits)) < 10):
            yield key, dot


def _of_parts(model: BaseModel) -> Iterator[Doubt]:
    """Values that are each plausible, but not together."""
    if isinstance(model, Scenario):
        for name, part in (("train", model.train), ("track", model.track)):
            yield from (((name, *key), cause) for key, cause in _of_parts(part))
        if abs(model.start.speed) > _OVERSPEED * model.train.max_speed:
            speed, top = abs(model.start.speed) / u.KMH, model.train.max_speed / u.KMH
            yield ("start", "speed"), f"{speed:.4g} km/h is far above the train's top speed of {top:.4g} km/h"
    elif isinstance(model, Track):
        for index, (before, stop) in enumerate(itertools.pairwise(model.stops), start=1):
            if stop - before < _NEAREST_STOPS:
                yield ("stops", index), f"is only {stop - before:g} m after the stop before it"
    elif isinstance(model, Train):
        yield from _of_a_train(model)


def _of_a_train(train: Train) -> Iterator[Doubt]:
    service, emergency = train.service_deceleration, train.emergency_deceleration
    if emergency < service:
        cause = f"{emergency:.3g} m/s2 is less than the service deceleration of {service:.3g} m/s2"
        yield ("emergency_deceleration",), cause
    if (train.driving_deceleration or 0.0) > service:
        yield ("driving_deceleration",), f"is more than the service deceleration of {service:.3g} m/s2"
    for name, vehicle in train.vehicles.items():
        if vehicle.mass > _MOST_MASS_PER_LENGTH * vehicle.length:
            cause = f"{vehicle.mass / 1e3:g} t is implausible for a vehicle of {vehicle.length:g} m"
            yield ("vehicles", name, "mass"), cause
        if (vehicle.bogie_spacing or 0.0) > vehicle.length:
            yield ("vehicles", name, "bogie_spacing"), f"is more than the vehicle's length of {vehicle.length:g} m"
