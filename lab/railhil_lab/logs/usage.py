"""Tells which columns were used and which were ignored, and what an ignored one may hold."""

import itertools
import re
from collections.abc import Collection, Iterable, Sequence

from railhil_lab.logs.channels import KINDS, NUMBERED, beyond_train, kind_of, name_and_unit, resembled
from railhil_lab.logs.columns import Column, Found
from railhil_lab.logs.headings import Heading
from railhil_lab.logs.log import Ignored, Log, Used
from railhil_lab.logs.mapping import option
from railhil_lab.logs.scales import fitting, measured_by

COLUMNS_HEADER = ("Column", "Channel", "Unit", "What became of it")
_MOST_NAMED = 12
_NUMBER = re.compile(r"\d+(?=\D*$)")


def account(log: Log, headings: Sequence[Heading], found: Found, read: Collection[Column], cars: int) -> None:
    """Lists the columns in the log, with a note for each family of near misses."""
    columns = sorted(read, key=lambda column: column.position)
    log.used = [Used(column.header, column.channel, column.unit) for column in columns]
    positions = {column.position for column in columns}
    log.ignored = [
        found.refused.get(heading.position) or _guessed(heading, found.channels, cars)
        for heading in headings
        if heading.position not in positions and any(heading.names)
    ]
    misses = [column for column in log.ignored if column.likely]
    for _, alike in itertools.groupby(misses, lambda column: (kind_of(column.likely), bool(column.cause))):
        family = list(alike)
        first, names = family[0], listed(f"'{column.column}'" for column in family)
        advice = first.cause
        if "--column" not in advice:
            unit = KINDS[kind_of(first.likely.removesuffix("_N"))].usual
            column = first.column if name_and_unit(first.column)[1] or not unit else f"{first.column} [UNIT]"
            example = option(first.likely.replace("_N", "_1"), column)
            advice += f"{'; ' * bool(advice)}say so like {example}, or in a --mapping file"
        log.notes.append(f"Ignored {names}, which may hold {listed(each.likely for each in family)}: {advice}.")


def summary(log: Log) -> list[str]:
    """Two lines for a terminal."""
    renamed = (
        used.channel if name_and_unit(used.column)[0] == used.channel else f"{used.channel} from '{used.column}'"
        for used in log.used
        if used.channel not in log.left_out or used.channel in log.sensed()
    )
    dropped = [name for name in log.left_out if name not in log.sensed()]
    ignored = listed(f"'{name_and_unit(column.column)[0] or column.column}'" for column in log.ignored)
    left_out = f" Left out: {listed(dropped)}." if dropped else ""
    return [f"Columns used: {listed(renamed, 1000)}.{left_out}", f"Columns ignored: {ignored or 'none'}."]


def column_rows(log: Log) -> list[tuple[str, str, str, str]]:
    fates = dict.fromkeys(log.turned, "turned round")
    fates |= {name: "partly left out" if name in log.sensed() else "left out" for name in log.left_out}
    rows = [(*used, fates.get(used.channel, "used")) for used in log.used]
    rows += [(each.column, "", "", f"ignored; may hold {each.likely}") for each in log.ignored if each.likely]
    others = listed((each.column for each in log.ignored if not each.likely), len(log.ignored))
    return rows + [(others, "", "", "ignored")] * bool(others)


def _guessed(heading: Heading, used: Collection[str], cars: int) -> Ignored:
    """By its name if its unit allows that, else by its unit alone. Only a channel that the log lacks is proposed."""
    units = heading.stated_units()
    named = [(name, kind) for name in heading.names if (kind := resembled(name_and_unit(name)[0]))]
    fit = [(name, kind) for name, kind in named if not units or any(fitting(unit, kind) for unit in units)]
    by_unit = [(heading.header, kind) for kind in map(measured_by, units) if kind in ("speed", *NUMBERED)]
    for name, kind in [*fit, *by_unit, *named][:1]:
        likely = kind
        if kind in NUMBERED:
            number = _NUMBER.search(name_and_unit(name)[0])
            likely = f"{kind}_{int(number[0][:9])}" if number else ""
            if not likely or beyond_train(likely, cars) or re.match(r"(?i)(ch|ai|u\d|\W)", name):  # an input's number
                likely = "" if any(kind_of(channel) == kind for channel in used) and not fit else f"{kind}_N"
                likely = "" if sum(kind_of(c) == kind for c in used) >= cars - (kind == "coupler") else likely
        if likely and likely not in used and not name.startswith(("true_", "applied_")):
            return Ignored(name, likely)
    return Ignored(heading.header)


def listed(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """With `accel_1 to accel_6` for a run of numbers."""
    runs: list[list[str]] = []
    for name in dict.fromkeys(names):
        follows = runs and re.sub(r"(?<![\d/a-z]s)\d+", lambda number: str(int(number[0]) + 1), runs[-1][-1]) == name
        if follows:
            runs[-1].append(name)
        else:
            runs.append([name])
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs]
    more = sum(map(len, runs[most:]))
    return ", ".join(parts[:most]) + (f" and {more} more" if more else "")
