"""NI TDMS, through npTDMS."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile

from railhil.frames import Floats
from railhil_lab.logs.columns import Wishes
from railhil_lab.logs.formats.traces import Trace, damage_told, read_traces
from railhil_lab.logs.log import Log

_UNSET = np.datetime64("1971")  # LabVIEW gives a waveform with relative time the start of its epoch, 1904


def read(path: Path, wishes: Wishes, period: float) -> Log:
    # From a stream, so that an index file left over from another recording is not believed.
    with damage_told(path, "TDMS"), path.open("rb") as file, TdmsFile.open(file) as tdms:
        channels = [channel for group in tdms.groups() for channel in group.channels()]
        traces = [
            Trace(
                channel.name,
                str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or ""),
                channel.group_name,
                len(channel),
                channel.read_data,
                partial(_times, channel) if channel.properties.get("wf_increment") else None,
            )
            for channel in channels
        ]
        log = read_traces(traces, path, wishes, period, [])
        if tdms.file_status.incomplete_final_segment:
            log.notes.append("The file is cut short in its last segment.")
            log.cut_off, log.complete = True, False
    return log


def _times(channel: Any) -> Floats:
    """Of a waveform. One that states its start counts from 1970, as a channel of time stamps does."""
    properties, seconds = channel.properties, 0.0
    if isinstance(start := properties.get("wf_start_time"), np.datetime64) and start > _UNSET:
        seconds = float((start - np.datetime64("1970")) / np.timedelta64(1, "s"))
    steps = np.arange(len(channel), dtype=np.float64) * float(properties["wf_increment"])
    return seconds + float(properties.get("wf_start_offset", 0.0)) + steps
