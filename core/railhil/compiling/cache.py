"""Where compiled code is kept between processes. A cache that is missing, full or damaged only costs time."""

import contextlib
import hashlib
import os
import stat
import tempfile
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache


def keep_between_processes(dispatcher: Any) -> None:
    with contextlib.suppress(RuntimeError, OSError):  # with nowhere to write, each process compiles for itself
        dispatcher._cache = _cache_for(dispatcher.py_func)  # what `cache=True` does, with numba's less forgiving class


class _ForgivingCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
        self._fingerprint = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """numba notices edits only in the function's own file, so the key must cover the rest of its folder."""
        return (*super()._index_key(sig, codegen), self._fingerprint)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle raises all kinds
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # saving reads the index too
            super().save_overload(sig, data)


def _cache_for(function: Any) -> _ForgivingCache:
    """numba tries NUMBA_CACHE_DIR, the install and the home folder, and raises RuntimeError if it can write to none."""
    with contextlib.suppress(RuntimeError):
        return _ForgivingCache(function)
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(_private_temporary_folder())
    try:
        return _ForgivingCache(function)
    finally:
        config.CACHE_DIR = before


def _private_temporary_folder() -> Path:
    """A cache holds code, so one that another user could have written is not used."""
    if (temporary := Path(tempfile.gettempdir())) == Path.cwd():  # Python's last resort, which is no place for it
        raise FileNotFoundError("no temporary folder")
    folder = temporary / f"railhil-compiled-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder
