"""The one place where a user's bytes become text."""

import codecs
import itertools
import re
from pathlib import Path

from railhil.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")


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


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes // 2**20} MiB")
    try:
        return raw.decode(detect_encoding(raw + b"  "))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not text in a known encoding; save it as UTF-8") from None
