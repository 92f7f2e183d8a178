"""Modbus's registers, coils and discrete inputs as one process image, with a word for each, table after table."""

from collections.abc import Sequence
from typing import NamedTuple

from railhil_services.boards.channel import Channel
from railhil_services.boards.drivers.image import Image

REGISTERS, COILS, DISCRETE_INPUTS = TABLES = ("", "coils", "discrete_inputs")
MOST_BITS = 1968  # in a write; a read may have 2000
_TABLE_SIZE = 0x10000


class Block(NamedTuple):
    """What one request covers."""

    table: str
    start: int
    size: int

    @property
    def words(self) -> slice:
        """Its place in the image."""
        first = TABLES.index(self.table) * _TABLE_SIZE + self.start
        return slice(first, first + self.size)


def image_of(channels: Sequence[Channel]) -> Image:
    return Image([c._replace(address=Block(c.table, int(c.address), 1).words.start) for c in channels], 2)


def blocks(channels: Sequence[Channel], most_registers: int, widest_gap: int = 0) -> list[Block]:
    """None tears a value in two, or spans a wider gap, which may be someone else's."""
    found: list[Block] = []
    for table, start, stop in sorted((c.table, int(c.address), c.addresses(2).stop) for c in channels):
        if found and (last := found[-1]).table == table and start <= last.start + last.size + widest_gap:
            size = max(last.size, stop - last.start)
            if size <= (MOST_BITS if table else most_registers):
                found[-1] = last._replace(size=size)
                continue
        found.append(Block(table, start, stop - start))
    return found
