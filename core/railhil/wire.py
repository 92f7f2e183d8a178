"""Frames to protobuf and back. A frame class and its message have the same name and the same field names."""

import dataclasses
import types
import typing
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from railhil.frames import Floats, Ints
from railhil.v1 import frames_pb2

Frame = TypeVar("Frame")
Convert = Callable[[Any], Any]


def message_type(frame_type: type) -> Any:
    return getattr(frames_pb2, frame_type.__name__)


def to_message(frame: Any, header: frames_pb2.Header | None = None) -> Any:
    values = _values(frame)
    if header is not None:
        values["header"] = header
    return message_type(type(frame))(**values)


def from_message(frame_type: type[Frame], message: Any) -> Frame:
    fields = _fields(typing.cast(type, frame_type))
    return frame_type(
        *[
            None if optional and not message.HasField(name) else read(getattr(message, name))
            for name, optional, _, read in fields
        ]
    )


def tidied(frame: Frame) -> Frame:
    """A copy in which each field has its declared type, though it was given as a list or an array of another kind."""
    frame_type = typing.cast(type, type(frame))
    return frame_type(*[read(getattr(frame, name)) for name, _, _, read in _fields(frame_type)])


def _values(frame: Any) -> dict[str, Any]:
    frame_type: type = type(frame)
    return {name: write(getattr(frame, name)) for name, _, write, _ in _fields(frame_type)}


@cache
def _fields(frame_type: type) -> list[tuple[str, bool, Convert, Convert]]:
    hints = typing.get_type_hints(frame_type)
    return [(name, isinstance(hint, types.UnionType), *_converters(hint)) for name, hint in hints.items()]


def _converters(hint: Any) -> tuple[Convert, Convert]:
    """How to write a field of this type, and how to read it."""
    if isinstance(hint, types.UnionType):  # a frame or None
        return (lambda frame: frame and _values(frame)), _converters(typing.get_args(hint)[0])[1]
    if hint == Floats:
        return np.ndarray.tolist, partial(np.array, dtype=np.float64)
    if hint == Ints:
        return np.ndarray.tolist, partial(np.array, dtype=np.int64)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return _values, partial(from_message, hint)
    if typing.get_origin(hint) is list and dataclasses.is_dataclass(item := typing.get_args(hint)[0]):
        write, read = _converters(item)
        return (lambda frames: [write(frame) for frame in frames]), (lambda messages: [read(m) for m in messages])
    plain = typing.get_origin(hint) or hint
    return plain, plain
