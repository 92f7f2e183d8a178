"""Which identifiers a frame of the database has on the wire.

A J1939 identifier is priority (3 bits), parameter group (18) and source address (8). In the groups whose middle
byte is below 0xF0, the low byte is a destination address.
"""

from typing import NamedTuple

from cantools.database.can import Message

from railhil_services.boards.drivers.can_options import CanOptions
from railhil_services.boards.drivers.dbc import Dbc

UNASSIGNED, _EVERYONE = 0xFE, 0xFF  # published databases have the first in place of each node's address
SOURCE, _DESTINATION, _GROUP, _WHOLE = 0xFF, 0xFF00, 0x3FFFF00, 0x1FFFFFFF


def spelt(identifier: int, *, extended: bool) -> str:
    return f"0x{identifier:0{8 if extended else 3}X}"


def destination(identifier: int) -> int | None:
    return (identifier & _DESTINATION) >> 8 if identifier >> 16 & 0xFF < 0xF0 else None


def group(identifier: int) -> int:
    return (identifier & _GROUP & (_WHOLE if destination(identifier) is None else ~_DESTINATION)) >> 8


class Identity(NamedTuple):
    identifier: int  # as it is sent
    extended: bool
    j1939: bool = False
    mask: int = _WHOLE  # the bits that a received identifier must share with it
    others: frozenset[int] = frozenset()  # never this frame, because the database gives them to another

    def __str__(self) -> str:
        return spelt(self.identifier, extended=self.extended)

    def accepts(self, identifier: int, *, extended: bool) -> bool:
        if extended != self.extended or identifier in self.others:
            return False
        to_everyone = self.j1939 and destination(identifier) == _EVERYONE
        return not (identifier ^ self.identifier) & self.mask & (~_DESTINATION if to_everyone else _WHOLE)

    def is_rivalled_by(self, identifier: int, *, extended: bool) -> bool:
        """Whether the receiver of this frame could take that one for it."""
        if not self.j1939:
            return (identifier, extended) == (self.identifier, self.extended)
        # Many nodes may broadcast one group, each under its own address.
        mask = _GROUP | SOURCE if destination(self.identifier) in (None, _EVERYONE) else _GROUP
        return extended and not (identifier ^ self.identifier) & mask


class Addressing:
    def __init__(self, dbc: Dbc, options: CanOptions) -> None:
        self._options = options
        self._listed = frozenset(message.frame_id for message in dbc.messages if message.is_extended_frame)

    def of_input(self, message: Message) -> Identity:
        node = self._options.source_address
        identity = self._identity(message, node, self._options.own_address)
        if not identity.j1939:
            return identity
        mask = _GROUP if identity.identifier & SOURCE == UNASSIGNED else _GROUP | SOURCE
        if destination(identity.identifier) == UNASSIGNED:
            mask &= ~_DESTINATION
        others = self._listed - {message.frame_id, identity.identifier} if node is None else frozenset()
        return identity._replace(mask=mask, others=others)

    def of_output(self, message: Message) -> Identity:
        return self._identity(message, self._options.own_address, self._options.source_address)

    def _identity(self, message: Message, sender: int | None, receiver: int | None) -> Identity:
        identifier = message.frame_id
        if not self._is_j1939(message):
            return Identity(identifier, message.is_extended_frame)
        if sender is not None:
            identifier = identifier & ~SOURCE | sender
        if receiver is not None and destination(identifier) not in (None, _EVERYONE):
            identifier = identifier & ~_DESTINATION | receiver << 8
        return Identity(identifier, extended=True, j1939=True)

    def _is_j1939(self, message: Message) -> bool:
        options = self._options
        if not message.is_extended_frame or options.j1939 is False:
            return False
        addressed = options.source_address is not None or options.own_address is not None
        return bool(
            options.j1939 or addressed or message.protocol == "j1939" or message.frame_id & SOURCE == UNASSIGNED
        )
