"""Between a board's raw values and SI: value = raw * scale + offset."""

import math
from collections.abc import Sequence

import numpy as np

from railhil.compiling import Records, entry_point, record
from railhil.frames import Floats
from railhil.model.signals import DISPENSABLE
from railhil_services.boards.channel import Channel, fault_of

_CHANNEL = record("scale offset low high", "wago unsigned needed")
_WAGO_STATUS, _WAGO_STEP = 0b011, 0b1000  # its status bits, and the lowest bit of its value
_NONE = -1


class Scaling:
    """For all of a board's inputs, or all of its outputs, at once."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels
        rows = [(c.scale, c.offset, c.low, c.high, c.wago, c.unsigned, c.signal not in DISPENSABLE) for c in channels]
        self._records = np.array(rows, _CHANNEL)
        self.safe = np.array([channel.safe for channel in channels], np.float64)
        self.to_si(self.to_raw(self.safe))  # so that no exchange has to compile

    def to_si(self, raw: Floats) -> tuple[Floats, str]:
        """NaN for each invalid value, and what is wrong with the first that the rig cannot do without."""
        values = self._copy(raw)
        if (fatal := _to_si(self._records, values)) == _NONE:
            return values, ""
        channel = self._channels[fatal]
        return values, f"{channel.name} {fault_of(channel, raw[fatal])}"

    def to_raw(self, values: Floats) -> Floats:
        """Held within range. The driver rounds where its type is whole."""
        _to_raw(self._records, raw := self._copy(values))
        return raw

    def _copy(self, values: Floats) -> Floats:
        """A user's driver may hand over any type and length, and compiled code checks neither."""
        copy = np.array(values, np.float64)
        if copy.shape != self.safe.shape:
            raise ValueError(f"{copy.size} values for {self.safe.size} signals")
        return copy


@entry_point
def _to_si(channels: Records, values: Floats) -> int:
    """In place. Returns the place of the first invalid value that is needed."""
    fatal = _NONE
    for place, channel in enumerate(channels):
        raw = values[place]
        value = raw * channel.scale + channel.offset
        # A value at the very end of its range may be rounded past it.
        rounding = min(abs(channel.scale) / 2, (channel.high - channel.low) / 1000)
        valid = math.isfinite(value) and channel.low - rounding <= value <= channel.high + rounding
        if valid and channel.wago:
            valid = int(raw) & _WAGO_STATUS == 0
        values[place] = value if valid else math.nan
        if not valid and channel.needed and fatal == _NONE:
            fatal = place
    return fatal


@entry_point
def _to_raw(channels: Records, values: Floats) -> None:
    """In place. NaN stays NaN, for the driver to refuse."""
    for place, channel in enumerate(channels):
        value = abs(values[place]) if channel.unsigned else values[place]
        raw = (np.minimum(np.maximum(value, channel.low), channel.high) - channel.offset) / channel.scale
        values[place] = np.rint(raw / _WAGO_STEP) * _WAGO_STEP if channel.wago else raw
