"""Frames to protobuf and back. A frame class and its message have the same name and the same field names."""

import dataclasses
import types
import typing
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
from google.protobuf import descriptor_pool, message_factory
from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorProto

from railhil.frames import Floats, Ints, State
from railhil.v1 import frames_pb2

Frame = TypeVar("Frame")
Convert = Callable[[Any], Any]

_DOUBLE = np.dtype("<f8")
_REPEATED = type(frames_pb2.Applied().valve)
_PARTS_OF_STATE = typing.get_type_hints(State)


@cache
def _packed_pool() -> descriptor_pool.DescriptorPool:
    described = FileDescriptorProto()
    frames_pb2.DESCRIPTOR.CopyToProto(described)
    for message in described.message_type:
        for field in message.field:
            if (field.type, field.label) == (FieldDescriptorProto.TYPE_DOUBLE, FieldDescriptorProto.LABEL_REPEATED):
                field.type, field.label = FieldDescriptorProto.TYPE_BYTES, FieldDescriptorProto.LABEL_OPTIONAL
    pool = descriptor_pool.DescriptorPool()
    pool.Add(described)
    return pool


@cache
def packed(name: str) -> Any:
    """The message type, with each `repeated double` declared as `bytes`.

    The two are the same on the wire, and an array is then copied whole instead of number by number. It cannot read
    arrays that were sent unpacked, which protobuf allows, so it is not for reading what outside programs write.
    """
    return message_factory.GetMessageClass(_packed_pool().FindMessageTypeByName(f"railhil.v1.{name}"))


def encode(frame: Any) -> bytes:
    """Without a header."""
    return bytes(packed(type(frame).__name__)(**_codec(type(frame)).values(frame)).SerializeToString())


class Encoder:
    """One writer's frames. A law with nothing to do hands back the same frame again, which is encoded only once."""

    def __init__(self, writer: str) -> None:
        self._envelope = frames_pb2.Envelope(header=frames_pb2.Header(writer=writer))
        self._last: dict[type, tuple[Any, bytes]] = {}

    def encode(self, frame: Any, run_id: str, tick: int, valid: bool = True) -> bytes:
        last, body = self._last.get(type(frame), (None, b""))
        if frame is not last:
            self._last[type(frame)] = frame, (body := encode(frame))
        header = self._envelope.header
        header.run_id, header.tick, header.valid = run_id, tick, valid
        return self._envelope.SerializeToString() + body  # two encodings in a row read as one message


def to_message(frame: Any) -> Any:
    return getattr(frames_pb2, type(frame).__name__).FromString(encode(frame))


def from_message(frame_type: type[Frame], message: Any) -> Frame:
    """From either kind of message. Given a frame instead, it makes a copy whose fields have their declared types."""
    return typing.cast(Frame, _codec(frame_type).frame(message))


class LazyState(State):
    """Converts each part of its message when that is first read. An idle law reads next to nothing."""

    def __init__(self, message: Any) -> None:
        self._message = message
        self.tick = message.tick

    def __getattr__(self, name: str) -> Any:
        if name not in _PARTS_OF_STATE:
            raise AttributeError(name)
        part = _codec(_PARTS_OF_STATE[name]).frame(getattr(self._message, name))
        setattr(self, name, part)
        return part


def _to_bytes(array: Floats) -> bytes:
    return np.asarray(array, _DOUBLE).tobytes()


def _to_floats(field: Any) -> Floats:
    if type(field) is bytes:
        return np.frombuffer(bytearray(field), _DOUBLE, len(field) // 8)
    return np.array(_listed(field), np.float64)


def _to_ints(field: Any) -> Ints:
    return np.array(_listed(field), np.int64)


def _listed(field: Any) -> Any:
    """numpy reads a list more than twice as fast as protobuf's container."""
    return field[:] if type(field) is _REPEATED else field


class _Codec:
    def __init__(self, frame_type: type) -> None:
        hints = typing.get_type_hints(frame_type)
        self._type, self._names, self._fields = frame_type, tuple(hints), attrgetter(*hints)
        converters = [(place, *pair) for place, hint in enumerate(hints.values()) if (pair := _converters(hint))]
        self._writers = [(place, write) for place, write, _ in converters]
        self._readers = [(place, read) for place, _, read in converters]
        self._optional = [
            (p, name) for p, (name, hint) in enumerate(hints.items()) if isinstance(hint, types.UnionType)
        ]

    def values(self, frame: Any) -> dict[str, Any]:
        values = list(self._fields(frame))
        for place, write in self._writers:
            values[place] = None if values[place] is None else write(values[place])
        return dict(zip(self._names, values, strict=True))

    def frame(self, message: Any) -> Any:
        values = list(self._fields(message))
        for place, name in self._optional:
            values[place] = values[place] if message.HasField(name) else None
        for place, read in self._readers:
            values[place] = None if values[place] is None else read(values[place])
        return self._type(*values)


_codec: Callable[[type], _Codec] = cache(_Codec)


def _converters(hint: Any) -> tuple[Convert, Convert] | None:
    """How to write a field of this type, and how to read it; None for numbers and text, which need nothing."""
    if isinstance(hint, types.UnionType):  # a frame or None
        hint = typing.get_args(hint)[0]
    if hint == Floats:
        return _to_bytes, _to_floats
    if hint == Ints:
        return np.ndarray.tolist, _to_ints
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return _codec(hint).values, _codec(hint).frame
    if typing.get_origin(hint) is list and (inner := _converters(typing.get_args(hint)[0])):
        write, read = inner
        return (lambda frames: [write(frame) for frame in frames]), (lambda messages: [read(m) for m in messages])
    plain = bool if hint is bool else typing.get_origin(hint)
    return (plain, plain) if plain else None
