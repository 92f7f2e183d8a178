"""One signal at one address, and the conversion between raw values and SI."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railhil.frames import APPLY, VENT, Floats
from railhil.model.iomap import ByteOrder, RawType
from railhil.model.signals import LIFE_MODULUS, SIGNALS

# The WAGO 750-455 gives 4 to 20 mA in bits 3 to 14, and sets bits 0 and 1 when the current is out of range.
WAGO_FULL_SCALE, WAGO_BROKEN_WIRE = 0x7FF8, 0x0003
_WAGO_STATUS = 0x0003


class Channel(NamedTuple):
    """`scale`, `offset`, `low`, `high` and `safe` are in SI. `entry` is its place in the map's `signals`."""

    signal: str
    index: int  # type: ignore[assignment]  # from 1; it hides tuple.index
    address: int | str
    type: RawType = "int16"
    byte_order: ByteOrder = "big"
    scale: float = 1.0
    offset: float = 0.0
    low: float = -np.inf
    high: float = np.inf
    safe: float = 0.0
    wago: bool = False
    hybrid: bool = False
    entry: int = 0
    bits: int | None = None  # its width, where that is less than its type's

    @property
    def name(self) -> str:
        return self.signal if SIGNALS[self.signal].per == "board" else f"{self.signal}_{self.index}"

    @property
    def dtype(self) -> np.dtype:
        return np.dtype("uint8" if self.type == "bool8" else self.type)

    @property
    def life_modulus(self) -> int:
        """A counter may be narrower than a byte."""
        return min(LIFE_MODULUS, 2 ** (self.bits or 8))

    def addresses(self, address_bytes: int) -> range:
        """Those that it takes up, where addresses are numbers."""
        first = int(self.address)
        return range(first, first + math.ceil(self.dtype.itemsize / address_bytes))

    def raw_extremes(self) -> list[float]:
        """The raw values that the wire must be able to carry."""
        values = [self.low, self.high]
        if SIGNALS[self.signal].output:
            values.append(self.safe)
        if self.signal.endswith("_life"):
            values += [0, self.life_modulus - 1]
        if self.signal == "valve" and not math.isfinite(self.high):  # without a range, it is sent every state
            values += [APPLY, VENT]
        return [(value - self.offset) / self.scale for value in values if math.isfinite(value)]


class Scaling:
    """For all of a board's inputs, or all of its outputs, at once."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels
        columns = np.array([(c.scale, c.offset, c.low, c.high, c.safe) for c in channels]).reshape(-1, 5)
        self._scale, self._offset, self._low, self._high, self.safe = columns.T.copy()
        # A value at the very end of its range may be rounded past it.
        rounding = np.fmin(np.abs(self._scale) / 2, (self._high - self._low) / 1000)
        self._least, self._most = self._low - rounding, self._high + rounding
        self._wago = np.flatnonzero([channel.wago for channel in channels])

    def to_si(self, raw: Floats) -> tuple[Floats, str]:
        """NaN for each invalid value, and what is wrong with the first of them."""
        values = raw * self._scale + self._offset
        valid = (values >= self._least) & (values <= self._most) & np.isfinite(values)
        if len(self._wago):
            valid[self._wago] &= np.nan_to_num(raw[self._wago]).astype(np.int64) & _WAGO_STATUS == 0
        if valid.all():
            return values, ""
        first = int(np.argmin(valid))
        channel = self._channels[first]
        cause = "has a broken wire" if channel.wago and raw[first] == WAGO_BROKEN_WIRE else "is out of range"
        return np.where(valid, values, np.nan), f"{channel.name} {cause} (it reads {raw[first]:g})"

    def to_raw(self, values: Floats) -> Floats:
        """Held within range. The driver rounds where its type is whole."""
        raw = (np.minimum(np.maximum(values, self._low), self._high) - self._offset) / self._scale
        raw[self._wago] = np.rint(raw[self._wago] / 8) * 8
        return raw
