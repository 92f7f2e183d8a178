"""For code that runs on every tick. On a train's few numbers, numpy's `any` costs several times more."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railhil.frames import Bools, Floats


def anywhere(values: Floats | Bools) -> bool:
    return bool(np.count_nonzero(values))


def stacked(rows: Sequence[NDArray[Any]], width: int) -> NDArray[Any]:
    """As `np.array(rows)` in half the time. Raises ValueError if they do not add up to that width."""
    return np.concatenate(rows).reshape(len(rows), width)
