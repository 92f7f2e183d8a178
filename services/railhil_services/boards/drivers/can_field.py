"""One signal's bits in a frame. cantools packs only whole frames, and misplaces signals in one that has overlaps."""

import math
import re
import struct
from typing import Literal

import numpy as np
from cantools.database.can import Message, Signal

from railhil_services.boards.channel import Channel

_FLOAT_CODES = {16: ">e", 32: ">f", 64: ">d"}
_NO_VALUE = re.compile(r"(error( ?indicator)?|not ?available)\b.*", re.IGNORECASE)


def is_counter(channel: Channel) -> bool:
    return channel.signal.endswith("_life")


class Field:
    """Values are counts, before the database's factor and offset. Raises ValueError if the frame has no such bits."""

    def __init__(self, message: Message, signal: Signal) -> None:
        self.signal, self._bytes = signal, message.length
        self.ones = (1 << signal.length) - 1
        self._order: Literal["little", "big"] = "little" if signal.byte_order == "little_endian" else "big"
        if self._order == "little":
            self._shift = signal.start
        else:  # the start is the most significant bit, numbered from the right within its byte
            self._shift = 8 * (message.length - signal.start // 8 - 1) + signal.start % 8 + 1 - signal.length
        if not 0 <= self._shift <= 8 * message.length - signal.length or signal.length < 1:
            raise ValueError(f"'{signal.name}' does not fit in the {message.length} bytes of frame {message.name}")
        if signal.is_float and signal.length not in _FLOAT_CODES:
            raise ValueError(f"'{signal.name}' is a float of {signal.length} bits")
        self._float = struct.Struct(_FLOAT_CODES[signal.length]) if signal.is_float else None
        self._signed = signal.is_signed

    @property
    def footprint(self) -> int:
        """Its bits, numbered alike for both byte orders."""
        return int.from_bytes((self.ones << self._shift).to_bytes(self._bytes, self._order), "little")

    def get(self, data: bytes) -> float:
        bits = int.from_bytes(data[: self._bytes], self._order) >> self._shift & self.ones
        if self._float:
            return float(self._float.unpack(bits.to_bytes(self._float.size))[0])
        return bits - self.ones - 1 if self._signed and bits > self.ones >> 1 else bits

    def put(self, data: bytes, count: float) -> bytes:
        bits = int.from_bytes(self._float.pack(count)) if self._float else round(count) & self.ones
        rest = int.from_bytes(data, self._order) & ~(self.ones << self._shift)
        return (rest | bits << self._shift).to_bytes(self._bytes, self._order)


class MappedField(Field):
    """A field that carries a channel. The bits hold `low` to `high`, and J1939 keeps those above `valid` for codes."""

    def __init__(self, message: Message, signal: Signal, channel: Channel, *, j1939: bool) -> None:
        super().__init__(message, signal)
        self.needed = [self._count(raw) for raw in channel.raw_extremes()]
        # Editors make a signal signed by default, a counter too.
        self._signed = signal.is_signed and not (is_counter(channel) and min(self.needed) >= 0)
        if signal.is_float:
            self.high = float(np.finfo(f"float{signal.length}").max)
            self.low = -self.high
        else:
            span = 2.0 ** (signal.length - self._signed)
            self.low, self.high = -span * self._signed, min(span - 1, math.nextafter(span, 0))
        self.valid = self.high
        self._codes: set[int] = set()
        self._has_codes = j1939 and signal.length > 1 and not (signal.is_float or self._signed or is_counter(channel))
        if self._has_codes:
            self.valid = self._highest_j1939_value()
            self._codes = {code for code, name in (signal.choices or {}).items() if _NO_VALUE.fullmatch(str(name))}
        # Saturation must not make a code, but what the map asks for is sent.
        self._most = min(self.high, max([self.valid, *self.needed]))

    def read(self, data: bytes) -> float:
        """The physical value, or NaN if the sender has none."""
        count = self.get(data)
        if self._has_codes and (count > self.valid or count in self._codes):
            return math.nan
        return count * self.signal.scale + self.signal.offset

    def write(self, data: bytes, raw: float) -> bytes:
        if math.isnan(raw):
            return self.put(data, raw if self._float else self.ones * self._has_codes)
        return self.put(data, min(max(self._count(raw), self.low), self._most))

    def _count(self, raw: float) -> float:
        return (raw - self.signal.offset) / self.signal.scale

    def _highest_j1939_value(self) -> int:
        """All ones is "not available". In whole bytes, a top byte above 0xFA is a code unless the database uses it."""
        length, maximum = self.signal.length, self.signal.maximum
        if length % 8:
            return self.ones - 1
        stated = round(self._count(maximum)) if maximum is not None and math.isfinite(maximum) else 0
        return min(max((0xFB << length - 8) - 1, stated), self.ones - 1)
