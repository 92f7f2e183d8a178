"""ASAM MDF 4.10 through asammdf: one channel group, whose master channel is the time."""

from pathlib import Path

import numpy as np
from asammdf import MDF, Signal

from railhil_lab.export.signals import Table


def write(table: Table, path: Path) -> None:
    blocks = (np.ascontiguousarray(block.T) for block in table.blocks())
    times, *channels = next(blocks, np.empty((len(table.columns), 0)))
    signals = [
        Signal(samples, times, name=name, unit=unit)
        for samples, (name, unit) in zip(channels, table.columns[1:], strict=True)
    ]
    with MDF(version="4.10", temporary_folder=path.parent) as mdf:
        mdf.append(signals, acq_name=table.scenario.name, comment="", common_timebase=True)
        for block in blocks:
            mdf.extend(0, [(samples, None) for samples in block])
        mdf.save(path)
