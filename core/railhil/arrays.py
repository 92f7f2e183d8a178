"""For code that runs on every tick. On a train's few numbers, numpy's `any` costs several times more."""

import numpy as np

from railhil.frames import Bools, Floats


def anywhere(values: Floats | Bools) -> bool:
    return bool(np.count_nonzero(values))
