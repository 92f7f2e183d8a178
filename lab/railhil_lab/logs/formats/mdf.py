"""ASAM MDF, through asammdf."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from asammdf import MDF

from railhil.frames import Floats
from railhil_lab.logs.columns import Wishes
from railhil_lab.logs.formats.traces import Trace, damage_told, read_traces
from railhil_lab.logs.log import Log

_TIME = 1  # a master channel's sync type; others count an angle, a distance or samples


def read(path: Path, wishes: Wishes, period: float) -> Log:
    with damage_told(path, "MDF"), path.open("rb") as file:
        unfinished = file.read(7) == b"UnFinMF"
        # By name, so that asammdf mends an unfinished file in a copy.
        with MDF(path, use_display_names=False) as mdf:
            traces, short = [], False
            groups: Sequence[Any] = mdf.groups
            for index, group in enumerate(groups):
                master = mdf.masters_db.get(index)
                timed = master is not None and getattr(group.channels[master], "sync_type", _TIME) == _TIME
                times = partial(_times, mdf, index) if timed else None
                name = getattr(group.channel_group, "acq_name", "") or f"group {index + 1}"
                length = len(mdf.get_master(index))
                short |= length < group.channel_group.cycles_nr
                for number, channel in enumerate(group.channels):
                    if number != master or not timed:
                        unit, values = mdf.get_channel_unit(None, index, number), partial(_values, mdf, index, number)
                        traces.append(Trace(channel.name, unit, name, length, values, times))
            log = read_traces(traces, path, wishes, period, [])
    if unfinished or short:
        log.notes.append("The logger did not finish the file, so its end may be missing.")
        log.cut_off, log.complete = True, False
    return log


def _times(mdf: MDF, group: int) -> Floats:
    return np.asarray(mdf.get_master(group), dtype=np.float64)


def _values(mdf: MDF, group: int, channel: int) -> np.ndarray:
    """NaN where the logger marked a sample invalid, or where its conversion gives a text such as "not available"."""
    signal = mdf.get(None, group, channel, raw=True, ignore_invalidation_bits=True)
    values = signal.samples
    if signal.conversion is not None and values.ndim == 1:
        converted = signal.conversion.convert(values)
        if converted.dtype.kind in "fiu":
            values = converted
        elif values.max(initial=0) > 1:  # else it is a switch with named states
            mixed = signal.conversion.convert(values, as_object=True)
            values = np.array([np.nan if isinstance(value, bytes | str) else value for value in mixed], dtype=float)
    if signal.invalidation_bits is not None and values.dtype.kind in "fiub":
        values = np.where(np.asarray(signal.invalidation_bits), np.nan, values)
    return values
