"""A reader for each kind of measurement file. Its library is imported only when such a file is read."""

import importlib
from collections.abc import Callable
from pathlib import Path

from railhil.errors import InputError
from railhil_lab.logs.columns import Wishes
from railhil_lab.logs.log import Log

Reader = Callable[[Path, Wishes, float], Log]

_READERS = {  # by a file's first bytes: the module here, and what the file is called
    (b"MDF  ", b"UnFinMF "): ("mdf", "an MDF file"),
    (b"TDSm",): ("tdms", "a TDMS file"),
    (b"MATLAB 5.0 MAT",): ("mat", "a MAT file"),
    (b"PK\x03\x04",): ("workbook", "a workbook"),
}
_REFUSED = {
    (b"MATLAB 7.3 MAT",): "a MAT file of version 7.3, which is not read; save it in MATLAB with save(name, '-v7')",
    (b"\x89HDF",): "an HDF5 file, which is not read; save it as CSV, or as a MAT file with -v7",
    (b"TDSh",): "the index of a TDMS file; name the .tdms file beside it",
    (b"\xd0\xcf\x11\xe0",): "an old or an encrypted workbook; save it as xlsx or CSV, without a password",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"\xfd7zXZ"): "an archive; unpack it first",
    (b"\x89MCAP",): "a recording, not a logger's file",
}


def reader_for(path: Path, start: bytes) -> Reader | None:
    """None for text."""
    for marks, cause in _REFUSED.items():
        if start.startswith(marks):
            raise InputError(f"{path}: {cause}")
    for marks, (module, what) in _READERS.items():
        if start.startswith(marks):
            try:
                reader: Reader = importlib.import_module(f"{__name__}.{module}").read
            except ImportError as error:
                cause = f"{what} needs {error.name}; install railhil with its extra: pip install '.[logs]'"
                raise InputError(f"{path}: {cause}") from None
            return reader
    return None
