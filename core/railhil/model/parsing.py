"""From YAML or JSON text to plain data, with the line of each value and what was odd about its typing."""

import copy
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from railhil.errors import InputError
from railhil.model.punctuation import FREE_TEXT, mended, stray_mark, tidied
from railhil.model.scalars import scalar

MAX_DEPTH = 32
MAX_VALUES = 500_000  # counted with every alias expanded
MAX_ALIASES = 1000
_MOST_MENDED = 8 * 2**20  # characters that may be parsed again

Key = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Parsed(NamedTuple):
    data: Any
    places: dict[Key, str]
    oddities: dict[Key, str]


def parse(text: str, source: str) -> Parsed:
    text, effort = tidied(text), 0
    while True:
        try:
            return _Builder(source, text).parsed()
        except yaml.MarkedYAMLError as error:
            line, cause = error.problem_mark.line if error.problem_mark else 0, str(error.problem)
            begun = error.context_mark.line if error.context_mark else line
        except (yaml.YAMLError, UnicodeError):
            raise InputError(f"{source}: not valid YAML or JSON: it holds control characters") from None
        effort += len(text)
        if effort > _MOST_MENDED or (better := mended(text, line)) == text:
            break
        text = better
    # YAML often stumbles only on the line after the slip.
    lines = text.split("\n")
    near = (number for number in (line, begun, line - 1) if max(begun - 1, 0) <= number < len(lines))
    line, cause = next(((n, mark) for n in near if (mark := stray_mark(lines[n]))), (line, cause))
    if cause.startswith("mapping values are not allowed"):
        cause = "its colon begins a key where none can be; check the indentation, or put the text in quotes"
    raise InputError(f"{source}, line {line + 1}: not valid YAML or JSON: {cause}")


class _Builder:
    """Builds data from the parser's events, and stops at the first limit that is passed."""

    def __init__(self, source: str, text: str) -> None:
        self._source = source
        self._lines = text.split("\n")
        self._events: Iterator[Any] = yaml.parse(text, _LOADER)
        self._places: dict[Key, str] = {}
        self._oddities: dict[Key, str] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliases = 0

    def parsed(self) -> Parsed:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())) is not None:
                if data is not None:
                    raise self._error(event, "a file may hold only one document")
                data = value
        return Parsed(data, self._places, self._oddities)

    def _place(self, event: Any) -> str:
        return f"{self._source}, line {event.start_mark.line + 1}"

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._place(event)}: {cause}")

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(event, f"more than the limit of {MAX_VALUES:,} values, counting what aliases repeat")

    def _value(self, event: Any, key: Key) -> Any:
        if len(key) > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, key)
        before = self._values
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = scalar(event.value) if event.implicit[0] else event.value
            if key and key[-1] in FREE_TEXT and event.implicit[0]:
                self._note_lost_number(event, key)
        else:
            value = self._sequence(key) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(key)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any, key: Key) -> Any:
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise self._error(event, f"more than the limit of {MAX_ALIASES} aliases")
        if event.anchor not in self._anchors:
            cause = f"the alias *{event.anchor} has no complete anchor before it; if it is text, put it in quotes"
            raise self._error(event, cause)
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        if len(key) + _depth(value) > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        return copy.deepcopy(value)

    def _sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        events = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._places[(*key, len(items))] = self._place(event)
            items.append(self._value(event, (*key, len(items))))
            events.append(event)
        self._note_split_numbers(events, key)
        return items

    def _note_split_numbers(self, events: list[Any], key: Key) -> None:
        """In [0 m, 2,500 m], one comma stands between digits and another has its space."""
        if not all(isinstance(event, yaml.ScalarEvent) and event.implicit[0] for event in events):
            return
        pairs = list(itertools.pairwise(events))
        tight = [after.start_mark.index == before.end_mark.index + 1 for before, after in pairs]
        for index, (before, after) in enumerate(pairs):
            if tight[index] and re.fullmatch(r"[-+]?[\d.]*\d", before.value) and after.value[:1].isdigit():
                # Where no comma has a space, only a unit that is on one side alone gives it away.
                if all(tight) and (before.value == "0" or not after.value[-1].isalpha()):
                    continue
                self._oddities[(*key, index)] = self._oddities[(*key, index + 1)] = (
                    f"the comma in '{before.value},{after.value}' separates two items; "
                    "in a list, write a decimal point and no thousands separator"
                )

    def _note_lost_number(self, event: Any, key: Key) -> None:
        line = self._lines[event.end_mark.line] if event.end_mark.line < len(self._lines) else ""
        if lost := re.match(r" ?(#\d.*)", line[event.end_mark.column :]):
            self._oddities[key] = f"'{lost[1]}' is taken for a comment; put the text in quotes to keep it"

    def _mapping(self, key: Key) -> dict[str, Any]:
        items: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            name = event.value.strip()
            if name in items:
                raise self._error(event, f"the key '{name}' is given twice")
            self._places[(*key, name)] = self._place(event)
            items[name] = self._value(next(self._events), (*key, name))
        base = items.pop("<<", {})
        if not isinstance(base, dict):
            raise self._error(event, "'<<' takes one alias of keys and values")
        return base | items


def _depth(value: Any) -> int:
    children = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + max(map(_depth, children), default=-1)
