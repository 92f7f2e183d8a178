"""Delimited text, as loggers and spreadsheets write it."""

from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np

from railhil.frames import Floats
from railhil_lab.logs.averaging import Averager, Group
from railhil_lab.logs.columns import Wishes
from railhil_lab.logs.log import Log
from railhil_lab.logs.mapping import option
from railhil_lab.logs.rows import Chunk, Rows
from railhil_lab.logs.sieve import Samples
from railhil_lab.logs.table import Table, find_decimal, find_table
from railhil_lab.logs.timebases import Timebase
from railhil_lab.logs.usage import account


def read_text(
    file: TextIO, path: Path, wishes: Wishes, period: float, decimal: str | None = None, line_word: str = "line"
) -> Log:
    notes: list[str] = []
    table = find_table(file, path, wishes, notes)
    table.line_word = line_word
    file.seek(0)
    table.decimal, table.decimal_stated = decimal or find_decimal(file, table), decimal is not None
    file.seek(0)
    bases = {Group(base.channels, period, partial(table.error, column=base.column)): base for base in table.timebases}
    rows, averager, counted = Rows(table, notes), Averager(path, list(bases), period), 0
    for chunk in rows.chunks(file):
        for group in averager.groups:
            samples = _samples(chunk, bases[group], counted, table)
            if len(bases) > 1:  # a shorter group may be padded with zeros
                padding = (samples.times == 0) & ~samples.values.any(axis=1) & (samples.lines > len(table.preamble) + 1)
                samples = samples.part(~padding)
            averager.add(group, samples)
        counted += len(chunk.lines)

    chief = bases[averager.groups[0]]
    if chief.column is None:
        notes.append(
            f"The rows were taken to be {chief.second:g} s apart, as {'given' if wishes.period else 'the file says'}."
        )
    start = 0.0 if chief.stamps else averager.origin or 0.0
    log = averager.log(wishes.cars, notes, start=start, line_word=line_word, texts=rows.texts)
    log.cut_off = rows.cut_off
    log.complete &= not rows.cut_off
    times = [column for base in table.timebases for column in (base.column, base.date, base.fraction) if column]
    account(log, table.headings, table.found, [*times, *table.found.channels.values()], wishes.cars)
    return log


def _samples(chunk: Chunk, base: Timebase, counted: int, table: Table) -> Samples:
    """`counted` rows came before this chunk."""
    values = np.column_stack([chunk.columns[column.position] for column in base.channels])
    if base.column is None:
        times: Floats = (counted + np.arange(len(values), dtype=np.float64)) * base.second
        return Samples(chunk.lines, times, values).part((~np.isnan(values)).sum(axis=1) > 0)
    times = chunk.columns[base.column.position] * base.second
    if base.fraction:
        fraction = chunk.columns[base.fraction.position] * base.fraction.scale.size
        if len(beyond := chunk.lines[fraction >= 1]):
            fix = f"if it is the whole time, say so with {option('time', base.fraction.header)}"
            raise table.error(beyond[0], f"more than a fraction of a second; {fix}", base.fraction)
        times = times + fraction
    return Samples(chunk.lines, times, values).part(~np.isnan(times))
