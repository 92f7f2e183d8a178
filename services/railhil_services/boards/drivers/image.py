"""Raw values to and from a board's process image, for protocols whose addresses are numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railhil.frames import Floats
from railhil.model.iomap import ByteOrder
from railhil_services.boards.channel import Channel


class _Field(NamedTuple):
    """A channel that has only some bits of its type."""

    member: int
    places: list[int]  # of the type's bytes in the image, most significant first
    bit: int
    mask: int


class _Group(NamedTuple):
    """The channels of one type."""

    members: np.ndarray
    places: np.ndarray  # of their bytes in the image, most significant first
    wire: np.dtype
    low: float
    high: float
    boolean: bool


def saturated(counts: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Whole counts within limits. NaN becomes full scale, where a range check can see it, and not a plausible zero."""
    return np.maximum(np.fmin(np.rint(counts), high), low)


def _byte_offsets(size: int, order: ByteOrder) -> np.ndarray:
    words = np.arange(size).reshape(-1, min(size, 2))
    by_order = {
        "big": words,
        "little": words[::-1, ::-1],
        "words_swapped": words[::-1],
        "bytes_swapped": words[:, ::-1],
    }
    return by_order[order].ravel()


def _places(channel: Channel, address_bytes: int) -> np.ndarray:
    size = max(channel.dtype.itemsize, address_bytes)
    return int(channel.address) * address_bytes + _byte_offsets(size, channel.byte_order)


class Image:
    """It starts at address 0. A type narrower than one address is widened to fill it."""

    def __init__(self, channels: Sequence[Channel], address_bytes: int = 1) -> None:
        self._count = len(channels)
        self.size = address_bytes * max((c.addresses(address_bytes).stop for c in channels), default=0)
        self._groups = []
        self._fields = [
            _Field(number, _places(channel, address_bytes).tolist(), channel.bit, 2**channel.bits - 1)
            for number, channel in enumerate(channels)
            if channel.bits
        ]
        for name in dict.fromkeys(channel.type for channel in channels if not channel.bits):
            members = [number for number, channel in enumerate(channels) if channel.type == name and not channel.bits]
            alike = [channels[number] for number in members]
            dtype, boolean = alike[0].dtype, name == "bool8"
            wire = np.dtype(f">{dtype.kind}{max(dtype.itemsize, address_bytes)}")
            places = [_places(channel, address_bytes) for channel in alike]
            limits = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
            low, high = float(limits.min), 1.0 if boolean else float(limits.max)
            self._groups.append(_Group(np.array(members), np.concatenate(places), wire, low, high, boolean))

    def encode(self, raw: Floats) -> bytes:
        """Rounded and saturated to each type. Unmapped bytes are zero."""
        image = np.zeros(self.size, np.uint8)
        for group in self._groups:
            hold = np.clip if group.wire.kind == "f" else saturated
            image[group.places] = hold(raw[group.members], group.low, group.high).astype(group.wire).view(np.uint8)
        data = bytearray(image)
        for member, places, bit, mask in self._fields:
            count = mask if not raw[member] < mask else max(round(raw[member]), 0)
            for place, byte in zip(places, (count << bit).to_bytes(len(places)), strict=True):
                data[place] |= byte
        return bytes(data)

    def decode(self, data: bytes | bytearray) -> Floats:
        image, raw = np.frombuffer(data, np.uint8), np.empty(self._count)
        with np.errstate(invalid="ignore"):  # a board may send a signalling NaN
            for group in self._groups:
                values = image[group.places].view(group.wire)
                raw[group.members] = values != 0 if group.boolean else values
        for member, places, bit, mask in self._fields:
            raw[member] = int.from_bytes(bytes(data[place] for place in places)) >> bit & mask
        return raw
