"""How the twin's inner loop is compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# One element of a structured array from records.py, and such an array. Neither has a static type.
Record: TypeAlias = Any
Records: TypeAlias = Any

# Compiled code makes no arrays, so it needs no reference counts for them.
SETTINGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, **SETTINGS)(function))


def source_fingerprint() -> str:
    """numba notices edits only in the file of the function it caches, so the cache key must cover the rest."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
