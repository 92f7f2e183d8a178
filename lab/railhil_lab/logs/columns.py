"""Which column of a log holds which channel, and in which unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railhil.errors import suggestion
from railhil_lab.logs.channels import KINDS, beyond_train, by_any_name, by_own_name, key, kind_of, name_and_unit
from railhil_lab.logs.headings import Heading
from railhil_lab.logs.log import Ignored
from railhil_lab.logs.mapping import Mapping, option
from railhil_lab.logs.scales import Scale, fitting, scale

_TIMES = ("time", "date")
_SUFFIXES = {"mps": "m/s", "mps2": "m/s2", "ms2": "m/s2", "pct": "percent"}


class Column(NamedTuple):
    channel: str
    position: int
    header: str
    unit: str
    sign: float = 1.0
    scale: Scale = Scale(1.0)  # with the sign

    def reversal(self) -> str:
        """The option that reads this column in the same unit, with the opposite sign."""
        name, unit = name_and_unit(self.header)
        column = self.header
        if unit != self.unit:
            column = f"{name if self.header.endswith(']') else self.header} [{self.unit}]"
        return option(self.channel, f"-{column}" if self.sign > 0 else column)


@dataclass
class Wishes:
    """What the user has said about a log."""

    cars: int
    mappings: Sequence[Mapping] = ()
    ignore: Sequence[str] = ()
    period: float | None = None
    sheet: str | None = None


@dataclass
class Found:
    channels: dict[str, Column] = field(default_factory=dict)
    times: dict[str, Column] = field(default_factory=dict)  # only those that the user named
    refused: dict[int, Ignored] = field(default_factory=dict)  # by position

    def taken(self) -> set[int]:
        return {column.position for column in (*self.channels.values(), *self.times.values())} | set(self.refused)


def channels_named(cells: Sequence[str], mappings: Sequence[Mapping]) -> set[str]:
    """The channels that a row would hold, were it the header."""
    headings = [Heading(-1, [cell]) for cell in cells]
    by_name = {channel for cell in cells for channel, _ in _readings(cell)}
    return by_name | {each.channel for each in mappings if _matches(each.column, headings)}


def find_columns(headings: Sequence[Heading], wishes: Wishes, notes: list[str]) -> Found:
    """The user's word comes first, then railhil's own names, then others that leave no doubt. Raises ValueError."""
    found = Found()
    for name in wishes.ignore:
        found.refused |= {h.position: Ignored(h.header, "", "the mapping says so") for h in _matches(name, headings)}
    absent = [mapping for mapping in wishes.mappings if not _add_mapped(found, mapping, headings, notes)]
    if absent and len(absent) == len(wishes.mappings):
        raise ValueError(f"it has none of the columns in {absent[0].source}; is that the mapping of this logger?")
    notes += [f"There is no column '{each.column}', which {each.source} gives for {each.channel}." for each in absent]
    mapped, taken = set(found.channels), found.taken()
    for heading in headings:
        name, unit = name_and_unit(heading.names[0])
        channel = by_own_name(name)
        if channel is None or channel in (*mapped, *_TIMES) or heading.position in taken:
            continue
        if cause := beyond_train(channel, wishes.cars):
            raise ValueError(f"column '{heading.header}': {cause}; check --train, or map the column with --column")
        if first := found.channels.get(channel):
            fix = f"choose like {option(channel, f'column {heading.position + 1}')}"
            raise ValueError(f"columns {first.position + 1} and {heading.position + 1} both hold {channel}; {fix}")
        found.channels[channel] = _column(channel, heading, heading.header, unit)
    _add_synonyms(found, headings, wishes.cars)
    return found


def _add_mapped(found: Found, mapping: Mapping, headings: Sequence[Heading], notes: list[str]) -> bool:
    places = _matches(mapping.column, headings)
    if not places and mapping.source:
        return False
    if not places:
        names = [name for heading in headings for name in heading.names if name] or ["column 1"]
        raise ValueError(f"no column '{mapping.column}'; {suggestion(mapping.column, names)}")
    heading = places[0]
    if len(places) > 1:
        both = f"columns {heading.position + 1} and {places[1].position + 1} are both '{mapping.column}'"
        raise ValueError(f"{both}; choose like {option(mapping.channel, f'column {heading.position + 1}')}")
    if heading.position in found.taken() - set(found.refused):
        raise ValueError(f"column '{heading.header}' is given for two channels")
    found.refused.pop(heading.position, None)
    stated = [*heading.units, *heading.stated_units()]
    in_name = heading.units and key(mapping.column) in map(key, heading.names)  # brackets can be part of a name
    given = "" if in_name else name_and_unit(mapping.column)[1]
    header = next((name for name in heading.names if _matches(mapping.column, [Heading(-1, [name])])), heading.header)
    if given and stated and given not in stated:
        notes.append(
            f"Column '{header}' was read in {given}, as {mapping.source or '--column'} says, not in {stated[0]}."
        )
    if kind_of(mapping.channel) in _TIMES:
        unit = given or next((unit for unit in stated if fitting(unit, "time")), "")
        found.times[mapping.channel] = Column(mapping.channel, heading.position, header, unit, 1, Scale(mapping.times))
        return True
    units = Heading(heading.position, [header], heading.units) if in_name else heading
    column = _column(mapping.channel, Heading(heading.position) if given else units, header, given, mapping.sign)
    size = column.scale.size * mapping.times
    found.channels[mapping.channel] = column._replace(scale=Scale(size, column.scale.offset - size * mapping.zero))
    return True


def _add_synonyms(found: Found, headings: Sequence[Heading], cars: int) -> None:
    """A column that cannot be read under such a name is only ignored, with the cause."""
    taken = found.taken()
    claims = [
        (heading, *claim)
        for heading in headings
        if heading.position not in taken and not any(kind_of(c) in _TIMES for c, _ in _readings(heading.names[0]))
        for claim in [(name, *reading) for name in heading.names for reading in _readings(name)][:1]
        if kind_of(claim[1]) not in _TIMES and claim[1] not in found.channels
    ]
    # Numbers that begin at 0, or that count axles, would put each column on the wrong car.
    numbered = [reading[0] for heading in headings for name in heading.names for reading in _readings(name)]
    misnumbered = {kind_of(channel): cause for channel in numbered if (cause := beyond_train(channel, cars))}
    for heading, name, channel, unit in claims:
        try:
            if cause := misnumbered.get(kind_of(channel)):
                raise ValueError(f"its numbers do not fit, as {cause}")
            if sum(claim[2] == channel for claim in claims) > 1:
                raise ValueError(f"another column may hold {channel} too")
            found.channels[channel] = _column(channel, heading, name, unit)
        except ValueError as error:
            likely = f"{kind_of(channel)}_N" if kind_of(channel) in misnumbered else channel
            found.refused[heading.position] = Ignored(name, likely, str(error))


def _column(channel: str, heading: Heading, header: str, unit: str, sign: float = 1.0) -> Column:
    """`unit` is the one in the column's name. Raises ValueError."""
    kind, name = kind_of(channel), ("-" if sign < 0 else "") + name_and_unit(header)[0]
    others = [other for other in heading.stated_units() if fitting(other, kind)]
    unit = unit or next(iter([*others, *heading.stated_units()]), "")
    fix = f"give its unit like {option(channel, f'{name} [{KINDS[kind].usual}]')}"
    if not unit and KINDS[kind].si_unit:
        raise ValueError(f"column '{header}' has no unit; {fix}")
    try:
        size, offset = scale(unit, kind)
    except ValueError as error:
        raise ValueError(f"column '{header}': {error}; {fix}") from None
    if rival := next((other for other in others if fitting(other, kind) != (size, offset)), None):
        raise ValueError(
            f"column '{header}' also has the unit '{rival}'; choose like {option(channel, f'{name} [{rival}]')}"
        )
    return Column(channel, heading.position, header, unit, sign, Scale(sign * size, offset))


def _readings(header: str) -> Iterator[tuple[str, str]]:
    """The channel and unit that a name states, if any, as in `speed [km/h]`, `speed / km/h` or `speed_kmh`."""
    name, unit = name_and_unit(header)
    if channel := by_any_name(name):
        yield channel, unit
    elif not unit and len(name) < 60:
        for mark in re.finditer(r"\s+in\s+|[\s_,/]+", name):
            channel, suffix = by_any_name(name[: mark.start()]), name[mark.end() :]
            suffix = _SUFFIXES.get(suffix, suffix.replace("_", "/"))
            if channel and suffix and fitting(suffix, kind_of(channel)) and not suffix.isdigit():
                yield channel, suffix
                return


def time_named(heading: Heading) -> tuple[str, str] | None:
    """The time channel that one of its names states, and the unit in that name."""
    readings = (reading for name in heading.names for reading in _readings(name))
    return next((reading for reading in readings if kind_of(reading[0]) in _TIMES), None)


def _matches(wanted: str, headings: Sequence[Heading]) -> list[Heading]:
    """The columns that fit best: by whole name first, because brackets can be part of it, and last by number."""
    for text in filter(None, (key(wanted), key(name_and_unit(wanted)[0]))):
        for form in (key, lambda name: key(name_and_unit(name)[0])):
            if places := [heading for heading in headings if text in map(form, heading.names)]:
                return places
    return [heading for heading in headings if key(name_and_unit(wanted)[0]) == f"column{heading.position + 1}"]
