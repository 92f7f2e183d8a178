"""One signal at one address."""

import math
from typing import NamedTuple

import numpy as np

from railhil.frames import APPLY, VENT
from railhil.model.iomap import ByteOrder, RawType
from railhil.model.signals import LIFE_MODULUS, SIGNALS

# The WAGO 750-455 gives 4 to 20 mA in bits 3 to 14, and sets bits 0 and 1 when the current is out of range.
WAGO_FULL_SCALE, WAGO_BROKEN_WIRE = 0x7FF8, 0x0003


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
    bit: int = 0  # the lowest of those
    table: str = ""  # where a protocol has several, each with its own addresses
    unsigned: bool = False  # only the value's size is sent, as by a toothed wheel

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

    def cells(self, address_bytes: int | None) -> set[tuple[str, int | str, int]]:
        """Table, address and bit of all that it takes up. Bits count within their own type."""
        if not address_bytes:
            return {(self.table, self.address, 0)}
        addresses, size = self.addresses(address_bytes), 8 * address_bytes
        if not self.bits:
            return {(self.table, address, bit) for address in addresses for bit in range(size)}
        order = addresses if self.byte_order in ("little", "words_swapped") else addresses[::-1]
        return {(self.table, order[bit // size], bit % size) for bit in range(self.bit, self.bit + self.bits)}

    def raw_extremes(self) -> list[float]:
        """The raw values that the wire must be able to carry."""
        values = [self.low, self.high]
        if SIGNALS[self.signal].output:
            values.append(self.safe)
        if self.signal.endswith("_life"):
            values += [0, self.life_modulus - 1]
        every_state = self.signal == "valve" or (self.signal == "valve_request" and self.bits)
        if every_state and not math.isfinite(self.high):
            values += [APPLY, VENT]
        return [(value - self.offset) / self.scale for value in values if math.isfinite(value)]


def fault_of(channel: Channel, raw: float) -> str:
    """Of a raw input that is not valid."""
    if math.isnan(raw):
        return "is not available"
    cause = "has a broken wire" if channel.wago and raw == WAGO_BROKEN_WIRE else "is out of range"
    return f"{cause} (it reads {raw:g})"
