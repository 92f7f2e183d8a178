"""The one place where a user's bytes become text."""

import codecs
import contextlib
import itertools
import re
from pathlib import Path
from typing import NamedTuple

from railhil.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
# In the first two lines. Further down, it is more likely a mapping's key `encoding` that was commented out.
_DECLARED = re.compile(rb"(?:#.*\n)??#.*?coding[:=][ \t]*([-\w]{1,30})")
_CODE_PAGES = {
    "cp1252": "Windows-1252",
    "cp1250": "Windows-1250",
    "cp932": "Shift-JIS",
    "cp1251": "Windows-1251",
    "gbk": "GBK",
    "cp949": "Korean",
}
_REMEDY = "Save the file as UTF-8, or name its encoding in a first line like '# encoding: cp1250'"
_MARKS_IN_WORDS = "\u00ab\u00b0\u00b7\u00d7\u00a0\u2013\u2014\u2018\u2019\u201c\u201e"  # a letter may follow these


def detect_encoding(sample: bytes) -> str:
    """The encoding of a file that begins with `sample`: Unicode in any form, Shift-JIS or Windows-1252."""
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    if sample[:200].count(0) > len(sample[:200]) // 4:
        return "utf-16-le" if sample[1:200:2].count(0) > sample[:200:2].count(0) else "utf-16-be"
    if _decode(sample, "utf-8") is not None:
        return "utf-8"
    if _looks_japanese(_decode(sample, "cp932")):
        return "cp932"
    # Western text has single accents. Runs of them mean another code page or damaged UTF-8, which then fails to decode.
    return "utf-8" if _NOT_WESTERN.search(sample) else "cp1252"


def _decode(sample: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeDecodeError:
        return None


def _looks_japanese(text: str | None) -> bool:
    """Western text can decode as Shift-JIS by accident, but then it yields lone kanji inside Latin words."""
    if text is None:
        return False
    wide = [b"\x81" <= character.encode("cp932", "replace") < b"\x99" for character in text]  # kana, common kanji
    in_a_row = any(first and second for first, second in itertools.pairwise(wide))
    return in_a_row or any("\u2000" < character < "\u3100" or "\uff00" < character < "\uff5f" for character in text)


class Text(NamedTuple):
    content: str
    guess: str | None = None  # the encoding, where the file did not show it. Bytes that do not fit have become U+FFFD.


def read_text(path: Path, max_bytes: int) -> str:
    raw = read_bytes(path, max_bytes)
    text = decoded(raw)
    if text.guess and "\ufffd" in text.content:
        raise undecodable(path, raw, text.content.count("\n", 0, text.content.index("\ufffd")) + 1)
    return text.content


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes // 2**20} MiB")
    return raw


def decoded(raw: bytes) -> Text:
    """Unicode comes before a declared encoding, because an editor that converts a file leaves its comments alone."""
    encoding = detect_encoding(raw + b"  ")
    if encoding.startswith("utf"):
        with contextlib.suppress(UnicodeDecodeError):
            return Text(raw.decode(encoding))
    if declared := _DECLARED.match(raw, 0, 1000):
        with contextlib.suppress(UnicodeError, LookupError):
            name = codecs.lookup(declared[1].decode()).name
            if "coding" in (content := raw.decode("cp932" if name == "shift_jis" else name)):
                return Text(content)
    return Text(raw.decode(encoding, "replace"), encoding)


def undecodable(path: Path, raw: bytes, line: int) -> InputError:
    words = re.search(rb'[\x80-\xff][^"]{0,39}', raw.splitlines()[line - 1]) if line <= len(raw.splitlines()) else None
    readings = _readings(words[0]) if words and b"\0" not in raw else ""
    return InputError(f"{path}, line {line}: not text in a known encoding{readings}. {_REMEDY}")


def doubt_about(words: str, guess: str) -> str | None:
    """Whether words that were read in a guessed code page may have been typed as something else."""
    if words.isascii() or guess not in _CODE_PAGES:
        return None
    if guess == "cp932":
        # Chinese and Korean text comes out as half-width kana, and Western text as kanji inside words.
        odd = bool(re.search("[\uff61-\uff9f\ue000-\uf8ff]|[a-z][\u4e00-\u9fff][a-z]", words))
    else:
        runs = ["".join(run) for letters, run in itertools.groupby(words, str.isalpha) if letters]
        odd = any(not _is_western(run) for run in runs) or any(
            not (mark.isascii() or mark.isalpha() or mark in _MARKS_IN_WORDS) and after.isalpha()
            for mark, after in itertools.pairwise(words)
        )
    if not odd:
        return None
    others = _readings(words.encode(guess, "ignore")[:60], but=guess)
    return f"the encoding was guessed as {_CODE_PAGES[guess]}, which gives '{words[:60]}'{others}. {_REMEDY}"


def _is_western(word: str) -> bool:
    """It has plain letters too, and its accents are the same in Central Europe's code page."""
    return word.encode("cp1252", "replace").decode("cp1250", "replace") == word and bool(re.search("[A-Za-z]", word))


def _readings(raw: bytes, but: str = "") -> str:
    found: dict[str | None, str] = {}
    for page in _CODE_PAGES:
        found.setdefault(_decode(raw, page), page)
    shown = [
        f"'{text}' in {_CODE_PAGES[page]} ({page})"
        for text, page in found.items()
        if page != but and text and text.isprintable()
    ]
    return f"; it reads {', '.join(shown)}" if shown else ""
