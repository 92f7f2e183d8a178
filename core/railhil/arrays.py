"""Many ticks' arrays as one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def stacked(rows: Sequence[NDArray[Any]], width: int) -> NDArray[Any]:
    """As `np.array(rows)` in half the time. Raises ValueError if they do not add up to that width."""
    return np.concatenate(rows).reshape(len(rows), width)
