"""Reductions for code that runs on every tick. On a train's few numbers, numpy's own cost several times more."""

from functools import cache

import numpy as np

from railhil.frames import Bools, Floats


def anywhere(values: Floats | Bools) -> bool:
    return bool(np.count_nonzero(values))


def total(values: Floats) -> float:
    return float(values.dot(_ones(len(values))))


def highest(values: Floats) -> float:
    """NaN if there is one."""
    return values.item(values.argmax())


@cache
def _ones(count: int) -> Floats:
    return np.ones(count)
