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

from railhil.encoding import DOUBLE, Write, Writers, remembering
from railhil.frames import Floats, Ints, State
from railhil.v1 import frames_pb2

Frame = TypeVar("Frame")
Convert = Callable[[Any], Any]

_REPEATED = type(frames_pb2.Applied().valve), type(frames_pb2.Actuation().units)
_MAP = type(frames_pb2.SlideCommand().terms)
_WRITERS = Writers(recurring=())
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
    return _WRITERS[type(frame)](frame)


class Encoder:
    """One writer's frames. A law with nothing to do hands back the same frame again, which is encoded only once."""

    def __init__(self, writer: str) -> None:
        self._envelope = frames_pb2.Envelope(header=frames_pb2.Header(writer=writer))
        self._header: tuple[tuple[str, int, bool] | None, bytes] = None, b""
        self._parts = Writers()
        self._writers: dict[type, Write] = {}

    def encode(self, frame: Any, run_id: str, tick: int, valid: bool = True) -> bytes:
        if (write := self._writers.get(type(frame))) is None:
            write = self._writers[type(frame)] = remembering(self._parts[type(frame)])
        said, encoded = self._header
        if said != (run_id, tick, valid):
            header = self._envelope.header
            if header.run_id != run_id:  # a message never frees text that was assigned to it
                header.run_id = run_id
            header.tick, header.valid = tick, valid
            self._header = (run_id, tick, valid), (encoded := self._envelope.SerializeToString())
        return encoded + write(frame)  # two encodings in a row read as one message


def to_message(frame: Any) -> Any:
    return getattr(frames_pb2, type(frame).__name__).FromString(encode(frame))


def from_message(frame_type: type[Frame], message: Any) -> Frame:
    """From either kind of message. Given a frame instead, it makes a copy whose fields have their declared types."""
    frame: Frame = _reader(frame_type)(message)
    return frame


class LazyState(State):
    """Converts each part of its message when that is first read. An idle law reads next to nothing."""

    def __init__(self, message: Any) -> None:
        self._message = message
        self.tick = message.tick

    def __getattr__(self, name: str) -> Any:
        if name not in _PARTS_OF_STATE:
            raise AttributeError(name)
        part = _reader(_PARTS_OF_STATE[name])(getattr(self._message, name))
        setattr(self, name, part)
        return part


def _to_floats(field: Any) -> Floats:
    if type(field) is bytes:
        return np.ndarray(len(field) // 8, DOUBLE, bytearray(field))
    return np.array(_listed(field), np.float64)


def _to_ints(field: Any) -> Ints:
    return np.array(_listed(field), np.int64)


def _to_dict(field: Any) -> dict[Any, Any]:
    return {key: field[key] for key in field} if type(field) is _MAP else dict(field)


def _listed(field: Any) -> Any:
    """Going through protobuf's container takes more than twice as long as slicing it, even if it is empty."""
    return field[:] if type(field) in _REPEATED else field


def _new_reader(frame_type: type) -> Convert:
    hints = typing.get_type_hints(frame_type)
    fields = attrgetter(*hints)
    converters = [(place, how) for place, hint in enumerate(hints.values()) if (how := _converter(hint))]
    optional = [(place, name) for place, (name, hint) in enumerate(hints.items()) if isinstance(hint, types.UnionType)]

    def read(message: Any) -> Any:
        values = list(fields(message))
        for place, name in optional:
            if not message.HasField(name):
                values[place] = None
        for place, convert in converters:
            if (value := values[place]) is not None:
                values[place] = convert(value)
        return frame_type(*values)

    return read


_reader: Callable[[type], Convert] = cache(_new_reader)


def _converter(hint: Any) -> Convert | None:
    """How to read a field of this type; None for numbers and text, which need nothing."""
    if isinstance(hint, types.UnionType):  # a frame or None
        hint = typing.get_args(hint)[0]
    if hint == Floats:
        return _to_floats
    if hint == Ints:
        return _to_ints
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return _reader(hint)
    if typing.get_origin(hint) is list:
        if read := _converter(typing.get_args(hint)[0]):
            return lambda messages: [read(message) for message in _listed(messages)]
        return lambda values: list(_listed(values))
    if typing.get_origin(hint) is dict:
        return _to_dict
    return bool if hint is bool else None
