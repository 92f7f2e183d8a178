"""Raw values to and from the CAN frames that a DBC file describes."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import can
import cantools
import numpy as np
from cantools.database.can import Database, Message, Signal

from railhil.errors import InputError, suggestion
from railhil.frames import Floats
from railhil.model import units as u
from railhil.model.signals import SIGNALS
from railhil.model.text import read_text
from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BadFrame
from railhil_services.boards.drivers.image import saturated

_MAX_BYTES = 16 * 2**20


@lru_cache(maxsize=4)
def _parse(text: str) -> Database:
    database = cantools.database.load_string(text, "dbc")
    assert isinstance(database, Database)
    return database


def _limits(signal: Signal) -> tuple[float, float]:
    """In counts."""
    if signal.is_float:
        most = float(np.finfo(f"float{signal.length}").max)
        return -most, most
    span = 2.0 ** (signal.length - signal.is_signed)
    return -span * signal.is_signed, min(span - 1, math.nextafter(span, 0))


class Dbc:
    """Raises InputError if the file cannot be read."""

    def __init__(self, path: Path) -> None:
        if not (text := read_text(path, _MAX_BYTES)).strip():
            raise InputError(f"{path}: the file is empty")
        try:
            messages = _parse(text).messages
        except cantools.database.Error as error:
            raise InputError(f"{path}: {str(error)[:200]}") from None
        self._named: dict[str, list[tuple[Message, Signal]]] = {}
        for message in messages:
            for signal in message.signals:
                for name in (signal.name, f"{message.name}.{signal.name}"):
                    self._named.setdefault(name, []).append((message, signal))

    def find(self, channel: Channel) -> tuple[Message, Signal]:
        """Raises ValueError with the cause."""
        name = str(channel.address)
        if name not in self._named:
            raise ValueError(f"the DBC file has no signal '{name}'; {suggestion(name, self._named)[:200]}")
        (message, signal), *others = self._named[name]
        if others:
            raise ValueError(f"'{name}' is in several frames; write it like '{message.name}.{signal.name}'")
        if message.is_multiplexed():
            raise ValueError(f"'{name}' is in the multiplexed frame {message.name}, which is not supported")
        if not signal.scale:
            raise ValueError(f"'{name}' has a factor of zero in the DBC file")
        return message, signal


def disagreements(channel: Channel, signal: Signal) -> Iterator[str]:
    if unit := (signal.unit or "").strip():
        try:
            fits = math.isclose(u.factor(unit, SIGNALS[channel.signal].unit), abs(channel.scale), rel_tol=1e-3)
        except ValueError as error:
            fits = "wrong kind" not in str(error)  # a DBC unit is free text, and an unknown one proves nothing
        if not fits:
            yield f"the DBC file gives {signal.name} in {unit}, which contradicts the scale of {channel.name}"
            return
    low, high = _limits(signal)
    if not all(low - 0.5 <= (raw - signal.offset) / signal.scale <= high + 0.5 for raw in channel.raw_extremes()):
        yield f"the {signal.length} bits of {signal.name} cannot hold the range or safe value of {channel.name}"


class Frames:
    """The frames of one direction. A frame older than `timeout` does not count towards a complete set."""

    def __init__(self, dbc: Dbc, channels: Sequence[Channel], timeout: float) -> None:
        found = [dbc.find(channel) for channel in channels]
        self._frames: dict[tuple[int, bool], tuple[Message, dict[str, int]]] = {}
        for number, (message, signal) in enumerate(found):
            _, places = self._frames.setdefault((message.frame_id, message.is_extended_frame), (message, {}))
            places[signal.name] = number
        columns = np.array([(s.scale, s.offset, *_limits(s), s.is_float) for _, s in found], float).reshape(-1, 5)
        self._factor, self._offset, self._low, self._high, self._is_float = columns.T.copy()
        self._floats = np.flatnonzero(self._is_float).tolist()
        self._initial = {
            key: {signal.name: signal.raw_initial or 0 for signal in message.signals if signal.name not in places}
            for key, (message, places) in self._frames.items()
        }
        self._timeout = timeout
        self._fresh: dict[tuple[int, bool], tuple[float, bytes]] = {}

    def encode(self, raw: Floats) -> list[can.Message]:
        exact = (raw - self._offset) / self._factor
        counts: list[float] = [int(count) for count in saturated(exact, self._low, self._high).tolist()]
        for number in self._floats:
            counts[number] = float(np.clip(exact[number], self._low[number], self._high[number]))
        frames = []
        for key, (message, places) in self._frames.items():
            values = self._initial[key] | {name: counts[number] for name, number in places.items()}
            data = message.encode(values, scaling=False, strict=False)
            is_fd = message.is_fd or len(data) > 8
            frames.append(can.Message(arbitration_id=key[0], is_extended_id=key[1], data=data, is_fd=is_fd))
        return frames

    def take(self, frame: can.Message) -> None:
        """Other nodes' frames are ignored."""
        if frame.is_error_frame:
            raise BadFrame("the bus reports an error frame, as after a bad checksum")
        if frame.is_remote_frame or (key := (frame.arbitration_id, frame.is_extended_id)) not in self._frames:
            return
        message, _ = self._frames[key]
        if len(frame.data) < message.length:
            raise BadFrame(f"frame {message.name} has {len(frame.data)} bytes in place of {message.length}")
        self._fresh[key] = time.monotonic(), bytes(frame.data)

    def complete(self) -> Floats | None:
        """The values, if every frame has come since they were last given."""
        oldest = time.monotonic() - self._timeout
        if not self._frames or sum(came >= oldest for came, _ in self._fresh.values()) < len(self._frames):
            return None
        fresh, self._fresh = self._fresh, {}
        counts = np.empty(len(self._factor))
        for key, (message, places) in self._frames.items():
            values: dict[str, Any] = message.decode_simple(fresh[key][1], decode_choices=False, scaling=False)
            for name, number in places.items():
                counts[number] = values[name]
        return counts * self._factor + self._offset
