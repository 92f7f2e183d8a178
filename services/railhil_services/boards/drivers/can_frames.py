"""Raw values to and from the CAN frames that a database describes."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import can
import numpy as np
from can.util import dlc2len, len2dlc
from cantools.database.can import Message, Signal

from railhil.frames import Floats
from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BadFrame
from railhil_services.boards.drivers.can_field import Field, MappedField, is_counter
from railhil_services.boards.drivers.can_identity import SOURCE, Identity
from railhil_services.boards.drivers.dbc import Dbc, selectors, switches_bit_rate

CLASSIC_BYTES, FD_BYTES = 8, 64
_MOST_IDENTIFIERS = 4096  # remembered


class Slot(NamedTuple):
    """Where one channel is. `selectors` has the values of each multiplexer with which the frame holds it."""

    number: int
    channel: Channel
    field: MappedField
    selectors: tuple[tuple[Field, tuple[int, ...]], ...]

    def is_in(self, data: bytes) -> bool:
        return all(multiplexer.get(data) in values for multiplexer, values in self.selectors)


class Page(NamedTuple):
    """A frame as it is sent, with one value of each multiplexer. A plain frame has one page."""

    blank: bytes
    slots: list[Slot]


class Frame:
    """The mapped part of one message."""

    def __init__(self, message: Message, identity: Identity) -> None:
        self.message, self.identity = message, identity
        self.is_fd = message.is_fd or message.length > CLASSIC_BYTES
        self.slots: list[Slot] = []
        self.senders: dict[int, float] = {}  # when each source address was last heard
        self._faster = self.is_fd and switches_bit_rate(message)
        self._filler = b"\xff" if identity.j1939 else b"\0"
        self._length = dlc2len(len2dlc(message.length))  # above 8 bytes, only some lengths exist

    def add(self, number: int, channel: Channel, signal: Signal) -> Slot:
        """Raises ValueError with the cause."""
        message = self.message
        needed = tuple(
            (Field(message, message.get_signal_by_name(name)), values)
            for name, values in selectors(message, signal).items()
        )
        slot = Slot(number, channel, MappedField(message, signal, channel, j1939=self.identity.j1939), needed)
        self.slots.append(slot)
        return slot

    def pages(self) -> list[Page]:
        """Enough of them to carry every slot."""
        blanks: list[bytes] = []
        for slot in sorted(self.slots, key=lambda slot: -len(slot.selectors)):
            if not any(map(slot.is_in, blanks)):
                blanks.append(self._blank({field.signal.name: values[0] for field, values in slot.selectors}))
        return [Page(blank, [slot for slot in self.slots if slot.is_in(blank)]) for blank in blanks]

    def encode(self, page: Page, raw: list[float]) -> can.Message:
        data = page.blank
        for slot in page.slots:
            if len(page.slots) == 1 or not slot.field.signal.is_multiplexer:
                data = slot.field.write(data, raw[slot.number])
        return can.Message(
            arbitration_id=self.identity.identifier,
            is_extended_id=self.identity.extended,
            data=data.ljust(self._length, self._filler),
            is_fd=self.is_fd,
            bitrate_switch=self._faster,
        )

    def _blank(self, chosen: dict[str, int]) -> bytes:
        """The multiplexers, and the start values of the signals that they select."""
        message, data = self.message, self._filler * self.message.length
        starts = {signal.name: signal.raw_initial for signal in message.signals} | chosen
        for signal in sorted(message.signals, key=lambda signal: signal.is_multiplexer):
            present = all((starts[name] or 0) in values for name, values in selectors(message, signal).items())
            if present and isinstance(start := starts[signal.name], int | float):
                with suppress(ValueError, OverflowError):  # a faulty signal that is not mapped
                    data = Field(message, signal).put(data, start)
        return data


class Frames:
    """The frames of one direction. A value older than `timeout` does not count towards a complete set."""

    def __init__(
        self, dbc: Dbc, channels: Sequence[Channel], timeout: float, identify: Callable[[Message], Identity]
    ) -> None:
        frames: dict[int, Frame] = {}
        self.unusable: list[tuple[Channel, str]] = []
        for number, channel in enumerate(channels):
            try:
                message, signal = dbc.find(channel)
                if id(message) not in frames:
                    frames[id(message)] = Frame(message, identify(message))
                frames[id(message)].add(number, channel, signal)
            except ValueError as error:
                self.unusable.append((channel, str(error)))
        self.frames = [frame for frame in frames.values() if frame.slots]
        self.pages = [(frame, page) for frame in self.frames for page in frame.pages()]
        self._timeout = timeout
        self._matches: dict[tuple[int, bool], list[Frame]] = {}
        self._values = [math.nan] * len(channels)
        self._came = [-math.inf] * len(channels)
        self._given_at = -math.inf
        self._counts_given = {number: math.nan for number, channel in enumerate(channels) if is_counter(channel)}

    def encode(self, raw: Floats) -> list[can.Message]:
        values = raw.tolist()
        return [frame.encode(page, values) for frame, page in self.pages]

    def take(self, received: can.Message) -> bool:
        """Returns whether it held any of the channels."""
        if received.is_error_frame:
            raise BadFrame("the bus reports an error frame, as after a bad checksum")
        if received.is_remote_frame:
            return False
        data, now, taken = bytes(received.data), time.monotonic(), False
        for frame in self.matching(received):
            if len(data) < (length := frame.message.length):
                raise BadFrame(f"frame {frame.message.name} has {len(data)} bytes in place of {length}")
            for slot in frame.slots:
                if not slot.selectors or slot.is_in(data):
                    self._note(slot.number, slot.field.read(data), now)
                    frame.senders[received.arbitration_id & SOURCE], taken = now, True
        return taken

    def matching(self, received: can.Message) -> list[Frame]:
        identifier, extended = key = received.arbitration_id, received.is_extended_id
        if key not in self._matches:
            if len(self._matches) >= _MOST_IDENTIFIERS:
                self._matches.clear()
            self._matches[key] = [f for f in self.frames if f.identity.accepts(identifier, extended=extended)]
        return self._matches[key]

    def complete(self) -> Floats | None:
        """The values, if each has come since they were last given."""
        now = time.monotonic()
        if not self._came or min(self._came) <= max(self._given_at, now - self._timeout):
            return None
        self._given_at = now
        for frame in self.frames:
            if len(frame.senders) > 1:
                self._refuse_several_senders(frame, now)
        self._counts_given = {number: self._values[number] for number in self._counts_given}
        return np.array(self._values, float)

    def missing(self) -> list[Frame]:
        """Those with a channel that has not come lately. Any thread may ask."""
        oldest = time.monotonic() - self._timeout
        return [frame for frame in self.frames if any(self._came[slot.number] < oldest for slot in frame.slots)]

    def _note(self, number: int, value: float, now: float) -> None:
        # A narrow counter can go right round between two sets, and would then look frozen.
        if value != self._counts_given.get(number) or self._came[number] <= self._given_at:
            self._values[number] = value
        self._came[number] = now

    def _refuse_several_senders(self, frame: Frame, now: float) -> None:
        # Long enough for the board to time out, even if the second node sent only once.
        frame.senders = {sender: at for sender, at in frame.senders.items() if now - at < 2 * self._timeout}
        if len(frame.senders) > 1:
            senders = " and ".join(f"0x{sender:02X}" for sender in sorted(frame.senders))
            raise BadFrame(f"frame {frame.message.name} comes from {senders}; choose one by the option source_address")
