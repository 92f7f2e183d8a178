"""The track near the train, as a ring of short cells that remember what the wheels did to them."""

import math

import numpy as np

from railhil.compiling import Record, Records, compiled
from railhil_twin import records

CELL_LENGTH = 0.1  # m
_REMEMBERED = 500.0  # m of track beyond the train's own length, at least


def build_cells(train_length: float) -> Records:
    """Their count is a power of two, and does not grow with the line."""
    return np.zeros(1 << math.ceil((train_length + _REMEMBERED) / CELL_LENGTH).bit_length(), records.CELL)


@compiled
def cell_number(position: float) -> int:
    return math.floor(position / CELL_LENGTH)


@compiled
def cell_at(cells: Records, number: int) -> Record:
    """A cell that last stood for a piece of track far away starts afresh."""
    cell = cells[number & (len(cells) - 1)]
    if cell.number != number:
        cell.number, cell.work, cell.sand = number, 0.0, 0.0
    return cell


@compiled
def swept(cells: Records, start: float, end: float) -> range:
    """The numbers of the cells between two positions, in either order."""
    first = cell_number(min(start, end))
    return range(first, min(cell_number(max(start, end)) + 1, first + len(cells)))


@compiled
def share_in(number: int, start: float, end: float) -> float:
    """The share of the time that something moving from `start` to `end` spends in one of the cells it sweeps."""
    if cell_number(start) == cell_number(end):
        return 1.0
    low, high = min(start, end), max(start, end)
    return max(min(high, (number + 1) * CELL_LENGTH) - max(low, number * CELL_LENGTH), 0.0) / (high - low)
