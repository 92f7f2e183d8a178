"""Which column of a log holds which channel, and in which unit."""

import re
import shlex
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from railhil.errors import InputError, suggestion
from railhil.model.units import GRAVITY, factor, normalise
from railhil_lab.logs.log import OPTIONAL

# For each kind of channel: its SI unit, and the unit that messages suggest.
_UNITS = {
    "time": ("s", "s"),
    "date": ("", ""),
    "speed": ("m/s", "km/h"),
    "gradient": ("m/m", "permille"),
    "accel": ("m/s2", "m/s2"),
    "coupler": ("N", "kN"),
    "cylinder": ("Pa", "kPa"),
    "brake_demand": ("m/s2", "m/s2"),
    "brake_handle": ("", "%"),
    "emergency": ("", ""),
    "traction_demand": ("", "%"),
    "pipe_pressure": ("Pa", "kPa"),
    "position": ("m", "m"),
}
_CHANNEL = re.compile(r"(time|date|speed|gradient)|(accel|coupler|cylinder)(\d{1,6})")
_NAME_AND_UNIT = re.compile(r"(.*?)(?:\[(.*)\]|\((.*)\))", re.DOTALL)
_OTHER_NAMES = {"timestamp": "time", "datetime": "time", "date/time": "time"}
_OPTIONAL = {name.replace("_", ""): name for name in OPTIONAL}
_OPTIONAL |= {"demandbrake": "brake_demand", "demandemergency": "emergency", "demandtraction": "traction_demand"}
# Spellings that are safe here, where the kind of quantity is known. Mega and milli are never guessed from case.
_SPELLINGS = {unit.lower(): unit for unit in ("s", "km/h", "m/s", "m/s2", "m/s^2", "kN", "kPa", "bar", "permille")}
_SPELLINGS |= {"\u03bcs": "us", "msec": "ms", "\u79d2": "s", "o/oo": "permille", "per mille": "permille"}


class Mapping(NamedTuple):
    channel: str
    sign: float
    column: str  # its name, perhaps with a unit


class Column(NamedTuple):
    channel: str
    position: int
    header: str
    unit: str
    sign: float

    def scale(self) -> float:
        """What turns this column's numbers into SI. Raises ValueError."""
        kind = self.channel.rstrip("_0123456789")
        si_unit, usual = _UNITS[kind]
        name = ("-" if self.sign < 0 else "") + _name_and_unit(self.header)[0]
        fix = f"give its unit like {option(self.channel, f'{name} [{usual}]')}"
        if not self.unit and not si_unit:
            return self.sign
        if not self.unit:
            raise ValueError(f"column '{self.header}' has no unit; {fix}")
        if kind == "accel" and self.unit.lower() == "g":
            return self.sign * GRAVITY
        try:
            return self.sign * factor(_SPELLINGS.get(self.unit.lower(), self.unit), si_unit)
        except ValueError as error:
            raise ValueError(f"column '{self.header}': {error}; {fix}") from None

    def reversal(self) -> str:
        """The option that reads this column in the same unit, with the opposite sign."""
        name, unit = _name_and_unit(self.header)
        column = self.header
        if unit != self.unit:
            column = f"{name if self.header.endswith(']') else self.header} [{self.unit}]"
        return option(self.channel, f"-{column}" if self.sign > 0 else column)


def option(channel: str, column: str) -> str:
    return f"--column {shlex.quote(f'{channel}={column}')}"


def parse_mappings(entries: Sequence[str], cars: int) -> list[Mapping]:
    mappings: dict[str, Mapping] = {}
    for entry in entries:
        name, _, column = (part.strip() for part in _plain(entry).partition("="))
        where, channel = f"--column {shlex.quote(entry)}", _channel(name)
        if not column.removeprefix("-"):
            raise InputError(f"{where}: write it like {option('coupler_1', '-Force 1 [kN]')}")
        if channel is None:
            known = ["time", "date", "speed", "gradient", "accel_1", "coupler_1", "cylinder_1"]
            raise InputError(f"{where}: '{name}' is not a channel; {suggestion(name, known)}")
        if cause := _beyond_train(channel, cars):
            raise InputError(f"{where}: {cause}")
        if channel in mappings:
            raise InputError(f"{where}: {channel} is given twice")
        if channel in ("time", "date") and column.startswith("-"):
            raise InputError(f"{where}: {channel} cannot be reversed")
        mappings[channel] = Mapping(channel, -1.0 if column.startswith("-") else 1.0, column.removeprefix("-").strip())
    return list(mappings.values())


def channels_named(cells: Sequence[str], mappings: Sequence[Mapping]) -> set[str]:
    """The channels that a row would hold, were it the header."""
    by_name = {_channel(_name_and_unit(cell)[0]) for cell in cells}
    return {name for name in by_name if name} | {each.channel for each in mappings if _matches(each, cells)}


def find_columns(
    headers: Sequence[str], units: Sequence[str], mappings: Sequence[Mapping], cars: int, notes: list[str]
) -> dict[str, Column]:
    """`units` is the row of units, as long as `headers`. Raises ValueError."""
    found: dict[str, Column] = {}
    for mapping in mappings:
        places = _matches(mapping, headers)
        if not places:
            raise ValueError(f"no column '{mapping.column}'; {suggestion(mapping.column, filter(None, headers))}")
        if len(places) > 1:
            raise ValueError(f"columns {places[0] + 1} and {places[1] + 1} are both '{mapping.column}'; rename one")
        header, below = headers[places[0]], units[places[0]]
        if any(column.position == places[0] for column in found.values()):
            raise ValueError(f"column '{header}' is given for two channels")
        stated = _bare(below) or _name_and_unit(header)[1]
        given = "" if _key(mapping.column) == _key(header) and below else _name_and_unit(mapping.column)[1]
        if given and stated and given != stated:
            notes.append(f"Column '{header}' was read in {given}, as --column says, not in {stated}.")
        found[mapping.channel] = Column(mapping.channel, places[0], header, given or stated, mapping.sign)
    mapped, taken = set(found), {column.position for column in found.values()}
    for position, header in enumerate(headers):
        name, unit = _name_and_unit(header)
        channel, below = _channel(name), _bare(units[position])
        if channel is None or channel in mapped or position in taken:
            continue
        if cause := _beyond_train(channel, cars):
            raise ValueError(f"column '{header}': {cause}; check --train, or map the column with --column")
        if channel in found:
            first = found[channel]
            fix = "rename one" if _key(first.header) == _key(header) else f"choose like {option(channel, header)}"
            raise ValueError(f"columns {first.position + 1} and {position + 1} both hold {channel}; {fix}")
        if unit and below and _key(unit) != _key(below):
            fix = f"choose like {option(channel, f'{name} [{below}]')}"
            raise ValueError(f"column '{header}' has the unit '{below}' below it; {fix}")
        found[channel] = Column(channel, position, header, unit or below, 1.0)
    return found


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()


def _key(text: str) -> str:
    return re.sub(r"[\s_\ufeff\u200b-]+", "", normalise(text).casefold())


def _name_and_unit(header: str) -> tuple[str, str]:
    text = _plain(header)
    match = _NAME_AND_UNIT.fullmatch(text) if len(text) < 200 else None
    return (match[1].strip(), normalise(match[2] or match[3] or "")) if match else (text, "")


def _bare(cell: str) -> str:
    name, unit = _name_and_unit(cell)
    return "" if name == "-" else normalise(cell) if name else unit


def _channel(name: str) -> str | None:
    key = _key(name).removeprefix("#")
    match = _CHANNEL.fullmatch(_OTHER_NAMES.get(key, key))
    return _OPTIONAL.get(key) if match is None else match[1] or f"{match[2]}_{int(match[3])}"


def _matches(mapping: Mapping, headers: Sequence[str]) -> list[int]:
    """The columns that fit best: by whole header first, because brackets can be part of a name."""
    whole = [_key(header) for header in headers]
    names = [_key(_name_and_unit(header)[0]) for header in headers]
    for wanted in (_key(mapping.column), _key(_name_and_unit(mapping.column)[0])):
        for keys in (whole, names):
            if wanted and wanted in keys:
                return [position for position, key in enumerate(keys) if key == wanted]
    return []


def _beyond_train(channel: str, cars: int) -> str | None:
    kind, _, number = channel.partition("_")
    count, things = (cars - 1, "couplers") if kind == "coupler" else (cars, "cars")
    if number.isdigit() and not 1 <= int(number) <= count:
        return f"there is no {channel}: the train has {count} {things}, counted from 1"
    return None
