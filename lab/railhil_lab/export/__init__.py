"""A run as a file for other tools: CSV, ASAM MDF4 or MATLAB's MAT, with the same columns in each."""

import importlib
import tempfile
from collections.abc import Iterable
from enum import Enum
from pathlib import Path

from railhil.errors import InputError
from railhil.model.scenario import Scenario
from railhil_lab.export.signals import Table
from railhil_lab.recording.ticks import Item


class Format(Enum):
    """By the suffix. Each has a module of its own, because each needs another heavy library."""

    CSV = ".csv"
    MDF = ".mf4"
    MAT = ".mat"


def format_of(path: Path) -> Format:
    try:
        return Format(path.suffix.lower().replace(".mdf", ".mf4"))
    except ValueError:
        raise InputError(
            f"{path}: end its name in .csv, .mf4 or .mat, or put --csv, --mdf or --mat before it"
        ) from None


def write(items: Iterable[Item], scenario: Scenario, path: Path, kind: Format) -> None:
    """A file at `path` is replaced only once the new one is complete."""
    try:
        writer = importlib.import_module(f"{__name__}.as_{kind.name.lower()}")
    except ModuleNotFoundError as error:
        if kind is not Format.MDF:
            raise
        cause = f"MDF4 needs {error.name}; install railhil with its extra: pip install '.[logs]'"
        raise InputError(f"{path}: {cause}") from None
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file; name the {kind.name} file to write")
        target = path.resolve()
        # Beside the target, because a writer's scratch files are as large as it is, and /tmp may be memory.
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=target.parent) as folder:
            unfinished = Path(folder, f"run{kind.value}")
            writer.write(Table(items, scenario), unfinished)
            unfinished.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {(error.strerror or str(error)).lower()}") from None
