"""Order statistics in compiled code, which cannot use numpy's because those allocate."""

from railhil.compiling import compiled
from railhil.frames import Floats


@compiled
def ranked(values: Floats, count: int, rank: int) -> float:
    """The one of the first `count` values that would stand at `rank` if they were sorted. It reorders them."""
    low, high = 0, count - 1
    while low < high:  # Hoare's selection
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    return values[rank]
