"""How the twin and the laws are compiled: scalar code on named records, behind one call a tick."""

import importlib
import sys
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import cpu_target

from railhil.compiling.cache import keep_between_processes

Function = TypeVar("Function", bound=Callable[..., Any])

# One element of a structured array, and such an array. Neither has a static type.
Record: TypeAlias = Any
Records: TypeAlias = Any

# Compiled code makes no arrays, so it needs no reference counts for them.
_SETTINGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def _leave_out_blas() -> None:
    """numba would import SciPy's linear algebra only to see that it is there, which costs a service 13 MB."""
    blas, modules = "scipy.linalg.cython_blas", cast(dict[str, Any], sys.modules)
    if blas not in modules:
        modules[blas] = None  # makes its import fail
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del modules[blas]


_leave_out_blas()


def record(floats: str, integers: str = "") -> np.dtype:
    """The type of a record whose fields have these names."""
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


def compiled(function: Function) -> Function:
    """A part of an entry point. It must lie in the same folder, where the cache looks for edits."""
    return cast(Function, numba.njit(forceinline=True, **_SETTINGS)(function))


def entry_point(function: Function) -> Function:
    """What Python calls. It is compiled, or loaded from the cache, on the first call with each set of types."""
    dispatcher = numba.njit(**_SETTINGS)(function)
    keep_between_processes(dispatcher)
    return cast(Function, dispatcher)


def load_compiler() -> None:
    """What numba does before its first call, even from the cache. Done before a fork, it is done only once."""
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()
