"""Frames as protobuf's bytes, a field at a time. Filling a message first and serialising that takes twice as long.

A field is its tag, and then either its value or a length and that many bytes. Numbers are written even when they are
zero, which protobuf allows. Fields of the rarer types are left to protobuf itself.
"""

import dataclasses
import struct
import types
import typing
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from operator import attrgetter, call
from typing import Any

import numpy as np

from railhil.frames import Applied, Demand, Floats, Ints
from railhil.v1 import frames_pb2

Write = Callable[[Any], bytes]

DOUBLE = np.dtype("<f8")
_NUMBER = struct.Struct("<d")
_VARINT, _EIGHT_BYTES, _WITH_LENGTH = 0, 1, 2  # wire types
_RECURRING = (Applied, Demand)  # a state holds the last actuation's `applied`, and mostly the last state's demand


class Writers(dict[type, Write]):
    """A function for each type of frame. Those of the `recurring` types remember their last frame."""

    def __init__(self, recurring: Collection[type] = _RECURRING) -> None:
        self._recurring = recurring

    def __missing__(self, frame_type: type) -> Write:
        hints, message = typing.get_type_hints(frame_type), getattr(frames_pb2, frame_type.__name__)
        writers, fields = [self._field(message, name, hint) for name, hint in hints.items()], attrgetter(*hints)

        def write(frame: Any) -> bytes:
            return b"".join(map(call, writers, fields(frame)))

        self[frame_type] = remembering(write) if frame_type in self._recurring else write
        return self[frame_type]

    def _field(self, message: Any, name: str, hint: Any) -> Write:
        number = message.DESCRIPTOR.fields_by_name[name].number
        if isinstance(hint, types.UnionType):  # a frame or None
            hint = typing.get_args(hint)[0]

        def by_protobuf(value: Any) -> bytes:
            return message(**{name: value}).SerializeToString() if value else b""

        if hint in (float, bool):
            tag = _varint(number << 3 | (_EIGHT_BYTES if hint is float else _VARINT))
            return partial(struct.Struct(f"<{len(tag)}s{'d' if hint is float else '?'}").pack, tag)
        if hint is int:
            key = _varint(number << 3 | _VARINT)
            return lambda value: key + _varint(value) if value > 0 else by_protobuf(value)
        if hint == dict[str, float]:
            return _terms(_heading(number), by_protobuf)
        if hint == Floats:
            return _floats(_heading(number))
        if hint == Ints:
            return _ints(_heading(number), by_protobuf)
        if hint is str:
            return _block(_heading(number), str.encode)
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            return _block(_heading(number), self[hint])
        if typing.get_origin(hint) is list and dataclasses.is_dataclass(inner := typing.get_args(hint)[0]):
            write = self._field(message, name, inner)
            return lambda frames: b"".join(map(write, frames)) if frames else b""
        return by_protobuf


def remembering(write: Write) -> Write:
    """A frame never changes, so one that comes twice in a row is encoded once."""
    memory: tuple[Any, bytes] = None, b""

    def write_once(frame: Any) -> bytes:
        nonlocal memory
        last, encoded = memory
        if frame is not last:
            memory = frame, (encoded := write(frame))
        return encoded

    return write_once


def _heading(number: int) -> Callable[[int], bytes]:
    """What goes before a field of some length."""
    return lru_cache(maxsize=64)(lambda length: _varint(number << 3 | _WITH_LENGTH) + _varint(length))


def _block(heading: Callable[[int], bytes], content: Write) -> Write:
    def write(value: Any) -> bytes:
        return b"" if value is None else heading(len(data := content(value))) + data

    return write


def _floats(heading: Callable[[int], bytes]) -> Write:
    def write(array: Floats | None) -> bytes:
        data = b"" if array is None else np.asarray(array, DOUBLE).tobytes()
        return data and heading(len(data)) + data

    return write


def _ints(heading: Callable[[int], bytes], by_protobuf: Write) -> Write:
    def write(array: Ints | None) -> bytes:
        numbers = [] if array is None else array.tolist()
        try:
            data = bytes(numbers)
        except (ValueError, TypeError):
            return by_protobuf(numbers)
        # A number from 0 to 127 is its own varint.
        return data and heading(len(data)) + data if data.isascii() else by_protobuf(numbers)

    return write


def _terms(heading: Callable[[int], bytes], by_protobuf: Write) -> Write:
    """A map is a repeated message, with the key as field 1 and the value as field 2."""

    @lru_cache(maxsize=256)
    def up_to_value(name: str) -> bytes:
        start = _block(_heading(1), str.encode)(name) + _varint(2 << 3 | _EIGHT_BYTES)
        return heading(len(start) + _NUMBER.size) + start

    def write(terms: dict[str, float] | None) -> bytes:
        try:
            return (
                b"".join([up_to_value(name) + _NUMBER.pack(value) for name, value in terms.items()]) if terms else b""
            )
        except (struct.error, TypeError):  # a user's law; protobuf says better what is wrong
            return by_protobuf(terms)

    return write


def _varint(number: int) -> bytes:
    """Seven bits to a byte, the lowest first. The eighth says that more follow."""
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)
