"""A measurement file of any kind as a `Log`. The kind is told from its first bytes."""

import codecs
from collections.abc import Sequence
from pathlib import Path

from railhil.errors import InputError
from railhil.model.text import detect_encoding
from railhil_lab.logs import formats
from railhil_lab.logs.columns import Wishes
from railhil_lab.logs.formats.text import read_text
from railhil_lab.logs.headings import period_of
from railhil_lab.logs.log import Log
from railhil_lab.logs.mapping import PERIOD_FORMS, load_mapping, merged, parse_mappings

_SAMPLE_BYTES = 2**16
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}


def read_log(
    path: Path,
    cars: int,
    period: float,
    columns: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    *,
    mapping: Path | None = None,
    row_period: str | None = None,
) -> Log:
    """Means over each `period` of the log of a train of `cars`. Each of `columns` is like `coupler_1=-Kraft 1 [kN]`.

    Bad samples are taken out, but no channel is held against another: `opening.open_log` does that too.
    """
    path, wishes = Path(path), Wishes(cars, parse_mappings(columns, cars))
    if mapping is not None:
        file = load_mapping(mapping)
        wishes = Wishes(cars, merged(wishes.mappings, file, mapping, cars), file.ignore, sheet=file.sheet)
        encoding, decimal, row_period = encoding or file.encoding, decimal or file.decimal, row_period or file.period
    if decimal is not None and decimal not in _DECIMALS:
        raise InputError(f"--decimal: '{decimal}' is not a decimal mark; choose '.' or ','")
    if row_period is not None:
        wishes.period = period_of(row_period)
        if wishes.period is None:
            raise InputError(f"--period: '{row_period}' is not a time or a rate; {PERIOD_FORMS}")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not a regular file; name a log")
    try:
        with path.open("rb") as binary:
            sample = binary.read(_SAMPLE_BYTES)
        if reader := formats.reader_for(path, sample):
            return reader(path, wishes, period)
        # Bytes that do not decode cannot pass for digits, and do no harm in a column of remarks.
        with path.open(encoding=_encoding(path, sample, encoding), errors="replace") as text:
            return read_text(text, path, wishes, period, _DECIMALS.get(decimal or ""))
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    except UnicodeError:
        raise InputError(f"{path}: not {encoding} text; check --encoding") from None


def _encoding(path: Path, sample: bytes, stated: str | None) -> str:
    encoding = stated or detect_encoding(sample)
    try:
        "".encode(encoding)
        codecs.getincrementaldecoder(encoding)().decode(sample)
    except LookupError:
        raise InputError(f"--encoding: '{stated}' is not known; name one such as utf-8, cp932 or cp1252") from None
    except UnicodeDecodeError as error:
        line = sample.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: not {encoding} text; name its encoding like --encoding cp1251"
        ) from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
