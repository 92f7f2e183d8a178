"""YAML and JSON as plain data that remembers where each value was written."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from railhil.errors import InputError, SpellingError, suggestion
from railhil.model.base import BY_VALUE, MISSPELT
from railhil.model.parsing import Key as Key
from railhil.model.parsing import parse
from railhil.model.punctuation import stray_mark
from railhil.model.slips import dot_for_thousands
from railhil.model.text import decoded, doubt_about, read_bytes, undecodable

MAX_BYTES = 4 * 2**20

Valid = TypeVar("Valid", bound=BaseModel)

_NOT_UNDERSTOOD = (MISSPELT, "literal_error", "bool_parsing", "int_parsing")


@dataclass
class Document:
    data: Any
    source: str
    places: dict[Key, str] = field(default_factory=dict)
    oddities: dict[Key, str] = field(default_factory=dict)  # why a value may not be what its writer meant

    def told(self, key: Key, cause: str) -> str:
        place = next((self.places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in self.places), self.source)
        return f"{place}: {'.'.join(map(str, key))}: {cause}" if key else f"{place}: {cause}"

    def error(self, key: Key, cause: str, kind: type[InputError] = InputError) -> InputError:
        return kind(self.told(key, cause))

    def at(self, key: Key) -> Any:
        """What was written there, or None."""
        node = self.data
        for part in key:
            if isinstance(node, list):
                node = node[part] if isinstance(part, int) and part < len(node) else None
            else:
                node = node.get(part) if isinstance(node, dict) else None
        return node

    def leaves(self) -> Iterator[tuple[Key, Any]]:
        return _leaves((), self.data)

    def graft(self, key: str, other: "Document") -> None:
        """Put another file's content under a top-level key."""
        self.data[key] = other.data
        self.places[(key,)] = other.source
        self.places.update({(key, *inner): place for inner, place in other.places.items()})
        self.oddities.update({(key, *inner): oddity for inner, oddity in other.oddities.items()})

    def validate(self, model: type[Valid]) -> Valid:
        try:
            return model.model_validate(self.data)
        except ValidationError as failure:
            error = failure.errors()[0]
        with contextlib.suppress(ValidationError):  # format 1 lets 012 refer to a vehicle or a board called 12
            return model.model_validate(self.data, context=BY_VALUE)
        key = self.as_written((*error["loc"], *error.get("ctx", {}).get("place", ())))
        cause = "; ".join(filter(None, (_cause(error), self._likely_slip(key, error["type"]))))
        raise self.error(key, cause, error_kind(error["type"]))

    def _likely_slip(self, key: Key, pydantic_type: str) -> str | None:
        typed = self.at(key)
        texts = [text for text in (*key[-1:], typed) if isinstance(text, str)]
        stray = next(filter(None, map(stray_mark, texts)), None)
        return self.oddities.get(key) or stray or (None if pydantic_type == MISSPELT else dot_for_thousands(typed))

    def as_written(self, key: Key) -> Key:
        """The key without the list index that a model adds when it takes one item for a list of one."""
        written: Key = ()
        for part in key:
            if not isinstance(part, int) or isinstance(self.at(written), list):
                written = (*written, part)
        return written


def _leaves(key: Key, node: Any) -> Iterator[tuple[Key, Any]]:
    if isinstance(node, dict | list):
        for part, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves((*key, part), inner)
    else:
        yield key, node


def error_kind(pydantic_type: str) -> type[InputError]:
    return SpellingError if pydantic_type in _NOT_UNDERSTOOD else InputError


def _cause(error: Any) -> str:
    kind, given = error["type"], error["input"]
    if kind == "missing":
        return "is missing"
    if given is None and kind != MISSPELT:
        return "is empty; give it a value, or leave the key out"
    if kind == "string_type":
        return "should be text; put it in quotes"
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
    """A comment may be in any code page, because only keys and values count."""
    raw = read_bytes(path, MAX_BYTES)
    text, guess = decoded(raw)
    if guess is None:
        return parse_document(text, str(path))
    for number, line in enumerate(text.splitlines(), start=1):
        if "\ufffd" in re.sub(r"""^([^"'#]*)(?<!\S)#.*""", r"\1", line):
            raise undecodable(path, raw, number)
    document = parse_document(text, str(path))
    for key, value in document.leaves():
        words = [each for each in (*key, value) if isinstance(each, str)]
        if "\ufffd" in "".join(words):  # in a block of text, where # begins no comment
            raise undecodable(path, raw, text.count("\n", 0, text.index("\ufffd")) + 1)
        if doubt := next(filter(None, (doubt_about(each, guess) for each in words)), None):
            document.oddities[key] = doubt
            break
    return document


def read_named(path: Path) -> Document:
    """A file of keys and values, whose `name` is the file's unless it gives one."""
    document = with_keys(read_document(path))
    if document.data.get("name") is None:
        document.data["name"] = path.stem
    return document


def with_keys(document: Document) -> Document:
    if not isinstance(document.data, dict):
        raise document.error((), "is empty" if document.data is None else "should hold keys and values")
    return document


def parse_document(text: str, source: str) -> Document:
    if len(text) > MAX_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    data, places, oddities = parse(text, source)
    return Document(data, source, places, oddities)
