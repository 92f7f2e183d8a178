"""From one entry of an I/O map to a channel for each of its indices."""

import math
from collections.abc import Iterator

from railhil.model.iomap import Entry
from railhil.model.layout import Layout
from railhil_services.boards.channel import WAGO_FULL_SCALE, Channel


def expand(entry: Entry, number: int, address_bytes: int, layout: Layout) -> Iterator[Channel]:
    first = _first(entry, number)
    addresses, bits_in_type = 0, 8 * first.dtype.itemsize
    if not isinstance(entry.address, str):
        addresses = len(first.addresses(address_bytes))
    for position, index in enumerate(entry.index):
        channel = _in_speed(first, index, layout) if entry.in_hertz else first
        if isinstance(entry.address, str):
            yield channel._replace(index=index, address=entry.address.replace("{n}", str(index)))
        elif entry.bit is None:
            yield channel._replace(index=index, address=entry.address + position * (entry.stride or addresses))
        else:
            word, bit = divmod(entry.bit + position * (entry.stride or entry.width or 1), bits_in_type)
            yield channel._replace(index=index, address=entry.address + word * addresses, bit=bit)


def _first(entry: Entry, number: int) -> Channel:
    low, high = (entry.value(end) for end in entry.range) if entry.range else (-math.inf, math.inf)
    if entry.converter == "wago-750-455":
        scale, offset = (high - low) / WAGO_FULL_SCALE, low
    elif entry.converter == "antivalent":  # raw 1 is false and 2 is true, which leaves 0 and 3 out of range
        scale, offset, low, high = 1.0, -1.0, 0.0, 1.0
    else:
        scale, offset = entry.value(entry.scale or "1"), entry.value(entry.offset)
    return Channel(
        *(entry.signal, 0, entry.address, "bool8" if entry.table else entry.type, entry.byte_order),
        *(scale, offset, low, high, entry.value(entry.safe or "0")),
        wago=entry.converter == "wago-750-455",
        hybrid=entry.hybrid,
        entry=number,
        bits=entry.width,
        table=entry.table or "",
        unsigned=entry.in_hertz,
    )


def _in_speed(channel: Channel, axle: int, layout: Layout) -> Channel:
    """speed = frequency x the way from one tooth to the next."""
    pitch = math.tau * float(layout.radius[min(axle, layout.axles) - 1]) / layout.train.sensors.teeth
    scale, offset, low, high, safe = (
        pitch * value for value in (channel.scale, channel.offset, channel.low, channel.high, channel.safe)
    )
    return channel._replace(scale=scale, offset=offset, low=low, high=high, safe=safe)
