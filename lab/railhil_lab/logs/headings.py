"""What the rows above the data say about each column, and about the time between rows."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from railhil.model import numerals
from railhil.model.units import normalise
from railhil_lab.logs.channels import by_any_name, key, name_and_unit
from railhil_lab.logs.clock import is_stamp
from railhil_lab.logs.scales import fitting, measured_by

Row = Sequence[str]

_PERIOD_LABEL = re.compile(
    r"(?:sampl(?:e|ing)|scan|log(?:ging)?|record(?:ing)?|acquisition|abtast|サンプリング|サンプル|測定|記録|収録)?"
    r"(?:(rate|freq(?:uency)?|frequenz|周波数|レート)|period|intervall?|周期|間隔)"
    r"|sampling|sampl(?:e|ing)time|timestep|(fs)|(delta[xt]|dt)"
)
_QUANTITY = re.compile(r"(\d*[.,]?\d+(?:[eE][-+]?\d+)?)\s*[\[(]?([^\d\])]*)[\])]?")
_HERTZ = {"hz": 1.0, "khz": 1e3, "s/s": 1.0, "ks/s": 1e3, "sps": 1.0, "1/s": 1.0, "samples/s": 1.0}


@dataclass
class Heading:
    position: int
    names: list[str] = field(default_factory=list)  # the chief one first; each may end in a unit
    units: list[str] = field(default_factory=list)  # those that stand in cells of their own

    @property
    def header(self) -> str:
        return next(filter(None, self.names), f"column {self.position + 1}")

    def stated_units(self) -> list[str]:
        return [unit for unit in (*(name_and_unit(name)[1] for name in self.names), *self.units) if unit]


def is_value(cell: str) -> bool:
    return numerals.is_number(cell) or is_stamp(cell)


def trimmed(cells: Row) -> list[str]:
    return list(cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)])


def find_headings(preamble: Sequence[Row], chief: int | None, data_width: int) -> list[Heading]:
    """`chief` is the row that names most channels, and `data_width` reaches to the last column of numbers."""
    first = trimmed(preamble[chief]) if chief is not None else []
    # Rows may begin with a label such as "Name", although no column of the data stands below it.
    labelled = len(first) == data_width + 1 and _channel(first[-1]) and not _channel(first[0])
    shift = int(bool(labelled and not name_and_unit(first[0])[1]))
    rows = [trimmed(row[shift:]) for row in preamble]
    first = first[shift:]
    headings = [Heading(position, [name]) for position, name in enumerate(first or [""] * data_width)]
    below = next((at for at in range((chief or 0) + 1, len(rows)) if _is_plain(preamble[at])), None)
    others = []
    for at, row in enumerate(rows):
        words = [cell for cell in row if cell and not is_value(cell)]
        if at == chief or not words:
            continue
        wide = data_width <= len(row) and len(words) > max(data_width / 2, 1)
        if holds_units(row) and (at == below or wide or 2 * len(words) > data_width):
            for heading, cell in zip(headings, row, strict=False):
                heading.units += filter(None, [_bare(cell)])
        elif wide and 2 * len(set(words)) > len(words):  # a row of settings repeats itself
            headings += [Heading(position, [""]) for position in range(len(headings), len(row))]
            for heading, cell in zip(headings, row, strict=False):
                heading.names += [cell] if cell else []
        else:
            others.append(preamble[at])
    _add_channel_list(headings, others + [row for row in preamble[: chief or 0] if row not in others])
    return headings


def holds_units(row: Row) -> bool:
    cells = [cell for cell in map(_bare, row) if cell]
    known = sum(measured_by(cell) is not None or cell.lower() in ("v", "mv", "ma") for cell in cells)
    return known > 0 and 3 * known >= len(cells) - 1 and not any(map(_is_named_channel, row[1:]))


def stated_period(preamble: Sequence[Row]) -> float | None:
    """From a setting such as `Sampling, 50ms` or `Sample rate (Hz): 20`. None unless all such settings agree."""
    periods = set()
    for row in preamble:
        cells = _label_and_values(row)
        label, unit = name_and_unit(cells[0]) if cells else ("", "")
        if match := _PERIOD_LABEL.fullmatch(key(label)):
            unit = unit or next((cell for cell in cells[1:] if not _QUANTITY.fullmatch(cell)), "")
            unit = unit or ("Hz" if match[1] or match[2] else "s" if match[3] else "")
            periods |= {period_of(cell, unit) for cell in cells[1:]} - {None}
    return periods.pop() if len(periods) == 1 else None


def period_of(text: str, default_unit: str = "") -> float | None:
    """Of a time or a rate."""
    match = _QUANTITY.fullmatch(normalise(text))
    if match is None or not 0 < (number := float(match[1].replace(",", "."))) < math.inf:
        return None
    unit = match[2].strip() or default_unit
    if unit.lower() in _HERTZ:
        return 1 / (number * _HERTZ[unit.lower()])
    return number * second.size if (second := fitting(unit, "time")) else None


def _add_channel_list(headings: list[Heading], rows: Sequence[Row]) -> None:
    """Some loggers head a column `CH1`, and say what that is in a row which begins with `CH1`."""
    unnamed = {
        key(name_and_unit(name)[0]): heading
        for heading in headings
        for name in heading.names
        if re.search(r"\d", name) and not _channel(name)
    }
    for cells in map(_label_and_values, rows):
        if len(cells) > 1 and (heading := unnamed.get(key(cells[0]))) and key(cells[1]) not in unnamed:
            words = [cell for cell in cells[1:] if not is_value(cell)]
            heading.units += [cell for cell in map(_bare, words[1:]) if measured_by(cell)]
            heading.names += words[:1] + [word for word in words[1:] if _channel(word)]


def _label_and_values(row: Row) -> list[str]:
    cells = [cell for cell in row if cell]
    parts = re.split(r"\s*[:=]\s*", cells[0].lstrip("#% "), maxsplit=1) if cells else []
    return [cell for cell in (*parts, *cells[1:]) if cell]


def _is_plain(row: Row) -> bool:
    return any(row) and not row[0].startswith("#")


def _channel(cell: str) -> str | None:
    return by_any_name(name_and_unit(cell)[0])


def _is_named_channel(cell: str) -> bool:
    return _channel(cell) not in (None, "time", "date")


def _bare(cell: str) -> str:
    name, unit = name_and_unit(cell)
    return "" if name == "-" else normalise(cell) if name else unit
