"""Where each column of a table gets its time from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from railhil.frames import Floats
from railhil.model import numerals
from railhil_lab.logs.channels import by_own_name, key, name_and_unit
from railhil_lab.logs.clock import Clock, is_stamp
from railhil_lab.logs.columns import Column, Found, time_named
from railhil_lab.logs.headings import Heading, Row
from railhil_lab.logs.log import Ignored
from railhil_lab.logs.mapping import option
from railhil_lab.logs.scales import Scale, fitting, scale

_OTHER_ORIGIN = 60.0  # s; a second clock that is further off than this counts from something else
_SIZES = (1.0, 1e-3, 1e-6)  # s
_FINEST_STEP = 4e-5  # s; a column without a unit that steps by less may be in days or hours


@dataclass
class Timebase:
    """Without a `column`, the rows are counted."""

    column: Column | None
    second: float = 1.0  # s for each unit of the column, or for each row
    stamps: bool = False
    date: Column | None = None
    fraction: Column | None = None  # of a second
    channels: list[Column] = field(default_factory=list)


@dataclass
class _Candidate:
    column: Column
    values: Floats  # in the first rows; seconds if they are stamps
    stamps: bool
    rank: int  # of the evidence that it is the time

    @property
    def steps(self) -> Floats:
        return np.diff(self.values[np.isfinite(self.values)])

    @property
    def rises(self) -> bool:
        return bool(len(self.steps) and (self.steps > 0).mean() > 0.9)

    @property
    def repeats(self) -> bool:
        return bool(len(self.steps) and (self.steps == 0).mean() > 0.4)


_MAPPED, _OWN_NAME, _NAMED, _BY_FORM, _FIRST = range(5)


def find_timebases(
    headings: Sequence[Heading],
    found: Found,
    rows: Sequence[Row],
    given: float | None,
    stated: float | None,
    notes: list[str],
) -> list[Timebase]:
    """`given` is the user's period and `stated` the file's. Empty if there is no time. Raises ValueError."""
    channels = list(found.channels.values())
    if given:
        return [Timebase(None, given, channels=channels)]
    candidates = [each for heading in headings if (each := _candidate(heading, found, rows))]
    dates = [each.column for each in candidates if each.column.channel == "date" and not each.stamps]
    candidates = [each for each in candidates if each.column not in dates]
    parts = [(whole, part) for whole in candidates for part in candidates if _is_fraction(part, whole)]
    likely = [each for each in candidates if each.rank <= _OWN_NAME or each.stamps or each.rises]
    likely = likely or [each for each in candidates if each.rank == _NAMED and len(each.steps)]
    if stated and not any(np.isfinite(each.values).any() for each in likely):
        likely = []
    chief = min(likely, key=lambda each: (each.rank, each.column.channel != "time"), default=None)
    fraction = None
    if parts and parts[0][1].rank != _MAPPED:
        chief, part = parts[0]
        fraction = part.column._replace(channel="time", scale=scale(part.column.unit, "time"))
    elif chief and chief.repeats and chief.rank != _MAPPED:  # something else must tell the time more finely
        chief = next((each for each in likely if each.rises and each.rank < _FIRST), None if stated else chief)
    if chief is None or (chief.rank == _FIRST and not _second(chief, stated)):
        return [Timebase(None, stated, channels=channels)] if stated else []
    if not (chief.stamps or chief.column.unit or stated) and _second(chief, None):
        notes.append(f"Column '{chief.column.header}' has no unit, and was taken to be in seconds.")
    date = dates[0] if dates and chief.stamps else None
    base = Timebase(chief.column, _required_second(chief, stated), chief.stamps, date, fraction)
    rivals = [each for each in candidates if each is not chief and each.rank < _FIRST and not fraction]
    return _grouped(base, {each.column.position: _own_base(each, chief, base) for each in rivals}, found)


def _candidate(heading: Heading, found: Found, rows: Sequence[Row]) -> _Candidate | None:
    position = heading.position
    column = next((each for each in found.times.values() if each.position == position), None)
    if column is None and position in found.taken():
        return None
    cells = [row[position] if position < len(row) else "" for row in rows]
    stamps = is_stamp(next(filter(None, cells), ""))
    rank, name = _MAPPED, name_and_unit(heading.header)[0]
    if column is None:
        channel, unit = time_named(heading) or ("", "")
        units = [unit, *heading.stated_units(), *(each.lower() for each in heading.names if len(each) > 1)]
        unit = next((each for each in units if fitting(each, "time")), name_and_unit(heading.header)[1])
        by_form = stamps or fitting(unit, "time")
        named = channel or (key(name).startswith(("time", "zeit")) and (by_form or not unit))
        rank = _OWN_NAME if by_own_name(name) == "time" else _NAMED if named else _BY_FORM if by_form else _FIRST
        if rank == _FIRST and position:
            return None
        header = next((each for each in heading.names if time_named(Heading(position, [each]))), heading.header)
        column = Column(channel or "time", position, header, unit)
    clock, values = Clock(), np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            values[row] = clock.seconds(cell) if stamps else float(numerals.clean(cell).replace(",", "."))
        except ValueError:
            continue
    if values.any() and (padding := np.logical_and.accumulate(values[::-1] == 0)[::-1]).sum() > 1:
        values[padding] = np.nan
    return _Candidate(column, values, stamps, rank)


def _is_fraction(part: _Candidate, whole: _Candidate) -> bool:
    """Whether `part` counts the milliseconds or microseconds of each of `whole`'s seconds, and then begins again."""
    unit, known = fitting(part.column.unit, "time"), part.values[np.isfinite(part.values)]
    if not (unit and unit.size < 1 and len(known) and whole.repeats and (whole.stamps or whole.rank <= _NAMED)):
        return False
    ticks = np.diff(whole.values) > 0
    if part is whole or not (ticks.any() or part.rank > _OWN_NAME):
        return False
    return bool(known.min() >= 0 and 0 < known.max() * unit.size < 1 and (np.diff(part.values)[ticks] < 0).all())


def _second(candidate: _Candidate, stated: float | None) -> float | None:
    """A column without a unit gets the one in which its steps are the file's period, or else counts samples.

    Without a period, only steps that are a usual fraction of 1 show it to be in seconds.
    """
    if candidate.stamps:
        return 1.0
    if unit := fitting(candidate.column.unit, "time"):
        return unit.size * candidate.column.scale.size
    if candidate.column.unit or not candidate.rises:
        return None
    step = float(np.median(candidate.steps))
    if not stated:
        return 1.0 if candidate.rank <= _NAMED and _FINEST_STEP < step < 1 else None
    return stated if step == 1 else next((s for s in _SIZES if math.isclose(step * s, stated, rel_tol=0.1)), None)


def _required_second(candidate: _Candidate, stated: float | None) -> float:
    if second := _second(candidate, stated):
        return second
    column = candidate.column
    cause = f": '{column.unit}' is not a unit of time" if column.unit else " has no unit"
    fix = option(column.channel, f"{name_and_unit(column.header)[0]} [s]")
    raise ValueError(f"column '{column.header}'{cause}; give its unit like {fix}")


def _own_base(rival: _Candidate, chief: _Candidate, base: Timebase) -> Timebase | str | None:
    """None for a column that only tells the same time in another way, and the cause if it cannot be used."""
    second = (rival.column.unit and _second(rival, None)) or (1.0 if rival.stamps else base.second)
    own = Timebase(rival.column._replace(scale=Scale(1.0)), second, rival.stamps)
    if rival.rank == _MAPPED and rival.stamps == chief.stamps:
        return own
    apart = rival.values * second - chief.values * base.second
    apart = apart[np.isfinite(apart)]
    if len(apart) < 2 or not len(rival.steps):
        return own if rival.rank <= _NAMED and rival.stamps == chief.stamps else None
    in_step = np.ptp(apart) <= 1.01 * np.abs(rival.steps).max() * second
    comparable = rival.stamps == chief.stamps and abs(apart[0]) <= _OTHER_ORIGIN
    if rival.rises and comparable and (rival.rank <= _NAMED or not in_step):
        return own
    if in_step or not (rival.rises or (time_named(Heading(0, [rival.column.header])) and rival.steps.any())):
        return None
    return f"its time, '{rival.column.header}', cannot be matched with '{chief.column.header}'"


def _grouped(chief: Timebase, rivals: dict[int, Timebase | str | None], found: Found) -> list[Timebase]:
    """A time column serves the columns to its right, up to the next; or to its left, if the table ends with one."""
    assert chief.column
    places = [column.position for column in found.channels.values()]
    bases = {chief.column.position: chief} | {
        position: base
        for position, base in rivals.items()
        if base and any((position - place) * (chief.column.position - place) < 0 for place in places)
    }
    leftwards = min(places) < min(bases) and max(places) < max(bases)
    for channel, column in list(found.channels.items()):
        before = [position for position in bases if position < column.position]
        after = [position for position in bases if position > column.position]
        base = bases[min(after) if leftwards or not before else max(before)]
        if isinstance(base, str):
            found.refused[column.position] = Ignored(found.channels.pop(channel).header, channel, base)
        else:
            base.channels.append(column)
    used = [base for base in bases.values() if isinstance(base, Timebase) and base.channels]
    return [
        replace(base, column=base.column._replace(channel=f"time_{number}" if number > 1 else "time"))
        for number, base in enumerate(used, 1)
        if base.column
    ]
