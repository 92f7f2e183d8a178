"""Punctuation that people type and YAML does not expect: mended where it has one meaning, and otherwise named."""

import json
import re

import yaml

FREE_TEXT = ("name", "description")

_QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_DECIMAL_COMMA = re.compile(_QUOTED + r"|([{,]\s*\w+:\s+[-+\u2013\u2212]?\d[\d. ]*(?<=\d)),(\d[^,:{}\[\]#]*)(?=[,}])")
# What a word processor or an input method puts in place of YAML's own punctuation.
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u3000": "  ", "\ufeff": None, "\u200b": None, "\x1a": None})
_WIDE_COLON = re.compile(r"^(\s*(?:- )?\w+)\uff1a ?", re.MULTILINE)
_FREE_LINE = re.compile(rf"( *(?:- )?(?:{'|'.join(FREE_TEXT)}): +)(\S.*?)((?: +#.*)?) *")
_SURROGATES = re.compile(r"\\\\|(\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})", re.IGNORECASE)
_STRAYS = {
    r"(?<!\d)\uff0c|\uff0c(?!\d)|\u3001": "the full-width comma '{}' separates nothing; type a plain comma",
    r"\uff1a": "the full-width colon '{}' ends no key; type a plain colon and a space",
    r"[\uff3b\uff3d\uff5b\uff5d]": "'{}' is a full-width bracket; type a plain one",
    r"[\u2018\u201a\u201c-\u201e]": "'{}' is a typographic quotation mark; type a plain one, or none",
    r"^\s*[\u2010-\u2015\u2212\u2022\uff0d](?= )": "an item of a list begins with a plain hyphen, not with '{}'",
    r"(?:^|(?<=[{,]))\s*(?:- )?[a-z_]+:(?=[^\s/\\])": "the colon in '{}' needs a space after it",
    r"(?<=[\w}\]])\s*;(?=\s*[-\w{])": "items are separated by a comma, not by '{}'",
    r"(?<!\S)(?://|/\*)": "a comment begins with #, not with {}",
    r"(?<=: )- \d": "'{}' begins a list; write the minus sign without a space",
    r"^```": "{} belongs to Markdown; delete its lines",
}
_SECOND_COLON = re.compile(r"\s*(?:- )?[\w.]+: +[^\s{\[][^#]*:(?: |$)")


def tidied(text: str) -> str:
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


def mended(text: str, line: int) -> str:
    """Of a text that YAML has refused at this line, counted from 0. It comes back as it is if nothing helps."""
    # JSON writes a rare character as two escapes, and YAML takes it only as one.
    if (joined := _SURROGATES.sub(_one_escape, text)) != text:
        return joined
    lines = text.split("\n")
    here, below = [*lines[line:][:2], "", ""][:2]
    goes_on = below.strip() and len(below) - len(below.lstrip()) > len(here) - len(here.lstrip("- "))
    if (free := _FREE_LINE.fullmatch(here)) and not goes_on and not _is_one_value(free[2]):
        lines[line] = free[1] + json.dumps(free[2], ensure_ascii=False) + free[3]
    return "\n".join(lines)


def _one_escape(match: re.Match[str]) -> str:
    return match[0] if match[1] is None else "\\U{:08x}".format(ord(json.loads(f'"{match[1]}"')))


def _is_one_value(text: str) -> bool:
    """If so, what YAML refuses is something else on its line, such as the indentation."""
    try:
        events = list(yaml.parse(f"key: {text}", yaml.SafeLoader))
    except yaml.YAMLError:
        # A quote that is still open goes on in the next line, and a comma at the end belongs to braces around.
        return (text[0] in "\"'" and text.count(text[0]) % 2 == 1) or text.endswith(",")
    return not any(isinstance(event, yaml.AliasEvent) for event in events)


def stray_mark(text: str) -> str | None:
    """What is wrong with the punctuation of a line, a key or a value that was not understood."""
    bare = re.sub(_QUOTED, '""', text).partition(" #")[0]
    for pattern, cause in _STRAYS.items():
        if found := re.search(pattern, bare):
            return cause.format(found[0].strip())
    if _SECOND_COLON.match(bare):
        return "a colon and a space begin a new key; put the value in quotes, or the key on a line of its own"
    return "indent with spaces, not with tabs" if re.match(r" *\t", bare) else None
