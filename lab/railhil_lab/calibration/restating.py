"""Writes changed data as YAML again, with the comments of the file that it came from."""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from railhil.model.document import Document, Key, parse_document

_PLAIN = re.compile(r"[\w(+-][\w ()/*.+-]*")
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\ufffe\uffff]")  # YAML refuses them, or ends the line


def restated(data: dict[str, Any], original: Document, text: str, remarks: dict[Key, str]) -> str:
    """Aliases are written out. A key's remark comes before its old comment."""
    comments, lines = _comments(text), []
    for key, line in _lines(data, (), ""):
        place = re.search(r", line (\d+)$", original.places.get(key, ""))
        number, indent = int(place[1]) if place else 0, line[: len(line) - len(line.lstrip())]
        lines += [f"{indent}#{comments.pop(earlier)}" for earlier in sorted(comments) if earlier < number]
        said = [f" {remarks[key]}"] if key in remarks else []
        said += [comments.pop(number)] if number in comments else []
        lines.append(f"{line}  #{'; was marked:'.join(said)}" if said else line)
    return "\n".join([*lines, *(f"#{comment}" for comment in comments.values()), ""])


def _comments(text: str) -> dict[int, str]:
    """By line. Whatever follows a line's last token is one."""
    lines = re.split(r"\r\n|\r|\n", text)
    ends = [0] * (len(lines) + 1)
    try:
        for token in yaml.scan("\n".join(lines).replace("\t", " ")):
            start, end = token.start_mark, token.end_mark
            for line in range(start.line, min(end.line, len(lines))):
                ends[line] = len(lines[line])
            if end.index > start.index and end.line < len(lines):
                ends[end.line] = max(ends[end.line], end.column)
    except yaml.YAMLError:  # our reader forgives more; a comment too many does no harm
        ends = [0] * len(lines)
    rests = {number: line[end:] for number, (line, end) in enumerate(zip(lines, ends, strict=False), 1)}
    return {number: _UNSAFE.sub(" ", rest.partition("#")[2]).rstrip() for number, rest in rests.items() if "#" in rest}


def _lines(node: Any, key: Key, indent: str) -> Iterator[tuple[Key, str]]:
    named = isinstance(node, dict)
    for name, value in node.items() if named else enumerate(node):
        head = f"{indent}{_name(name)}:" if named else f"{indent}-"
        if isinstance(value, dict | list) and value and not _fits_a_line(value, (*key, name)):
            yield (*key, name), head
            yield from _lines(value, (*key, name), f"{indent}  ")
        else:
            yield (*key, name), f"{head} {_flow(value)}"


def _fits_a_line(value: Any, key: Key) -> bool:
    if isinstance(value, list):
        return len(_flow(value)) < 90
    return isinstance(key[-1], int) or (len(key) == 2 and key[0] == "fitted")


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_name(name)}: {_flow(inner)}" for name, inner in value.items()) + "}"
    return f"[{', '.join(map(_flow, value))}]" if isinstance(value, list | tuple) else _scalar(value)


def _name(key: Any) -> str:
    """A key is always read as text, so a number needs no quotes."""
    return str(key) if str(key).isdecimal() else _scalar(key)


def _scalar(value: Any) -> str:
    plain = isinstance(value, str) and _PLAIN.fullmatch(value) and not value.startswith(("- ", "---"))
    if plain and parse_document(f"key: {value}" if value != "-" else "key:", "").data["key"] == value:
        return str(value)
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value, ensure_ascii=False))
