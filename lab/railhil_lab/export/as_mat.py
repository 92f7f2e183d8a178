"""MATLAB's format 5 through SciPy: a column vector for each column, and the struct `units`."""

import os
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import savemat

from railhil_lab.export.signals import Table


def write(table: Table, path: Path) -> None:
    """The format holds each variable in one piece, so the blocks wait on disk, and only one column is in memory."""
    with tempfile.TemporaryFile(dir=path.parent) as waiting, path.open("wb") as file:
        places = []  # of each block, with the length of one column in it
        for block in table.blocks():
            places.append((waiting.tell(), block[:, 0].nbytes))
            waiting.write(block.tobytes("F"))
        waiting.flush()
        for index, column in enumerate(table.columns):
            pieces = (os.pread(waiting.fileno(), length, start + index * length) for start, length in places)
            savemat(file, {column.name: np.frombuffer(b"".join(pieces)).reshape(-1, 1)})  # it appends to an open file
        savemat(file, {"units": dict(table.columns)}, long_field_names=True)
