"""The check of every value of every command, compiled because it runs six times a tick."""

from railhil.compiling import entry_point
from railhil.frames import Floats, Ints


@entry_point
def within(values: Floats | Ints, low: Floats, high: Floats) -> bool:
    """They must be of one length. NaN is never within."""
    inside = True
    for index in range(len(values)):
        inside &= low[index] <= values[index] <= high[index]
    return inside
