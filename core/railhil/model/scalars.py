"""Plain YAML values, which carry no type of their own, and how the key that holds one decides what it is."""

import re
import types
from collections.abc import Iterator
from enum import Enum, auto
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from railhil.model.numerals import clean

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class _Spelt:
    """A number that Python would write in another way, such as 0012 or 1.10."""

    spelling: str


class _SpeltInt(_Spelt, int):
    pass


class _SpeltFloat(_Spelt, float):
    pass


def scalar(text: str) -> Any:
    """By YAML 1.2's rules."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not _FLOAT.fullmatch(text):
        return text
    number = int(text) if _INTEGER.fullmatch(text) else float(text)
    if str(number) == text:
        return number
    spelt = _SpeltInt(number) if isinstance(number, int) else _SpeltFloat(number)
    spelt.spelling = text
    return spelt


class Holds(Enum):
    """What a key takes, be it one value or a list of them."""

    TEXT = auto()
    WHOLE_NUMBERS = auto()
    OTHER = auto()


def what_it_holds(annotation: Any) -> Holds:
    leaves = set(_leaves(annotation)) - {types.NoneType}
    if leaves == {str}:
        return Holds.TEXT
    return Holds.WHOLE_NUMBERS if int in leaves and leaves <= {int, str} else Holds.OTHER


def _leaves(annotation: Any) -> Iterator[Any]:
    origin, inside = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from map(type, inside)
    elif origin in (Annotated, dict):
        yield from _leaves(inside[0 if origin is Annotated else 1])
    elif origin in (Union, types.UnionType, tuple):
        for each in inside:
            yield from () if each is Ellipsis else _leaves(each)
    else:
        yield annotation


def as_held(value: Any, holds: Holds) -> Any:
    """Text keeps the digits that were typed, and a whole number may stand in quotes or in full-width digits."""
    if holds is Holds.OTHER:
        return value
    if isinstance(value, list):
        return [as_held(item, holds) for item in value]
    if isinstance(value, dict):
        return {key: as_held(item, holds) for key, item in value.items()}
    if holds is Holds.TEXT:
        return value.spelling if isinstance(value, _Spelt) else value
    return int(clean(value)) if isinstance(value, str) and _INTEGER.fullmatch(clean(value)) else value
