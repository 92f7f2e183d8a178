"""YAML and JSON as plain data that remembers where each value was written."""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from railhil.errors import InputError, SpellingError, suggestion
from railhil.model.base import MISSPELT
from railhil.model.text import read_text

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 500_000  # counted with every alias expanded
MAX_ALIASES = 1000

Key = tuple[str | int, ...]
Valid = TypeVar("Valid", bound=BaseModel)

_NOT_UNDERSTOOD = (MISSPELT, "literal_error", "bool_parsing", "int_parsing")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_DECIMAL_COMMA = re.compile(_QUOTED + r"|([{,]\s*\w+:\s+[-+]?\d+),(\d[^,:{}\[\]#]*)(?=[,}])")
# What a word processor or an input method puts in place of YAML's own punctuation.
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u3000": "  ", "\ufeff": None, "\u200b": None, "\x1a": None})
_WIDE_COLON = re.compile(r"^(\s*(?:- )?\w+)\uff1a ?", re.MULTILINE)


@dataclass
class Document:
    data: Any
    source: str
    places: dict[Key, str] = field(default_factory=dict)

    def error(self, key: Key, cause: str, kind: type[InputError] = InputError) -> InputError:
        place = next((self.places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in self.places), self.source)
        return kind(f"{place}: {'.'.join(map(str, key))}: {cause}" if key else f"{place}: {cause}")

    def graft(self, key: str, other: "Document") -> None:
        """Put another file's content under a top-level key."""
        self.data[key] = other.data
        self.places[(key,)] = other.source
        self.places.update({(key, *inner): place for inner, place in other.places.items()})

    def validate(self, model: type[Valid]) -> Valid:
        try:
            return model.model_validate(self.data)
        except ValidationError as failure:
            error = failure.errors()[0]
            key = (*error["loc"], *error.get("ctx", {}).get("place", ()))
            raise self.error(self._as_written(key), _cause(error), error_kind(error["type"])) from None

    def _as_written(self, key: Key) -> Key:
        """The key without the list index that a model adds when it takes one item for a list of one."""
        node, written = self.data, []
        for part in key:
            if isinstance(part, int) and not isinstance(node, list):
                continue
            written.append(part)
            if isinstance(node, list):
                node = node[part] if isinstance(part, int) and part < len(node) else None
            else:
                node = node.get(part) if isinstance(node, dict) else None
        return tuple(written)


def error_kind(pydantic_type: str) -> type[InputError]:
    return SpellingError if pydantic_type in _NOT_UNDERSTOOD else InputError


def _cause(error: Any) -> str:
    kind, given = error["type"], error["input"]
    if kind == "missing":
        return "is missing"
    if kind == "literal_error":
        choices = re.findall(r"[-\w]+", error["ctx"]["expected"].replace(" or ", " "))
        return f"'{given}' is not a choice here; {suggestion(given, choices)}"
    if kind in ("model_type", "dict_type"):
        return "should hold keys and values"
    if kind in ("tuple_type", "list_type"):
        return "should be a list"
    message = str(error["msg"]).removeprefix("Value error, ").replace("Input should", "should")
    return f"{message}, not {given}" if kind.startswith(("greater", "less")) else message


def read_document(path: Path) -> Document:
    return parse_document(read_text(path, MAX_BYTES), str(path))


def read_named(path: Path) -> Document:
    """A file of keys and values, whose `name` is the file's unless it gives one."""
    document = with_keys(read_document(path))
    document.data.setdefault("name", path.stem)
    return document


def with_keys(document: Document) -> Document:
    if not isinstance(document.data, dict):
        raise document.error((), "is empty" if document.data is None else "should hold keys and values")
    return document


def parse_document(text: str, source: str) -> Document:
    if len(text) > MAX_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    try:
        return _Builder(source, yaml.parse(_tidy(text), _LOADER)).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{source}, line {line}: not valid YAML or JSON: {error.problem}") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{source}: not valid YAML or JSON: it holds control characters") from None


def _tidy(text: str) -> str:
    text = _WIDE_COLON.sub(r"\1: ", text.translate(_SPACES))
    lines = re.split(r"\r\n|\r|\n", text)
    tabs = {"\t" in indent for line in lines if line.strip() and (indent := line[: len(line) - len(line.lstrip())])}
    # With tabs here and spaces there, a tab's width decides the meaning. YAML refuses that, and JSON does not care.
    if tabs == {True} or text.lstrip().startswith(("{", "[")):
        lines = [re.sub(r"^[ \t]+", lambda indent: indent[0].replace("\t", "  "), line) for line in lines]
    # Inside braces, YAML would end the value at a decimal comma. The models read the full-width comma as one.
    return "\n".join(_DECIMAL_COMMA.sub(_keep_comma, line) if "{" in line else line for line in lines).rstrip()


def _keep_comma(match: re.Match[str]) -> str:
    return match[0] if match[1] is None else f"{match[1]}\uff0c{match[2]}"


class _Builder:
    """Builds data from the parser's events, by YAML 1.2's rules, and stops at the first limit that is passed."""

    def __init__(self, source: str, events: Iterator[Any]) -> None:
        self._source = source
        self._events = events
        self._places: dict[Key, str] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliases = 0

    def document(self) -> Document:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())) is not None:
                if data is not None:
                    raise self._error(event, "a file may hold only one document")
                data = value
        return Document(data, self._source, self._places)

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
            value = _scalar(event.value) if event.implicit[0] else event.value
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
            raise self._error(event, f"the alias *{event.anchor} has no complete anchor before it")
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        if len(key) + _depth(value) > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        return copy.deepcopy(value)

    def _sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._places[(*key, len(items))] = self._place(event)
            items.append(self._value(event, (*key, len(items))))
        return items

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


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text
