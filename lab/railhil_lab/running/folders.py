"""Where results go. Nothing there is replaced unasked, and nothing before its successor is complete."""

import contextlib
import fcntl
import itertools
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from railhil.errors import InputError

RUNS = Path("runs")


@contextlib.contextmanager
def result_folder(out: Path | None, name: str, files: Sequence[str], overwrite: bool) -> Iterator[tuple[Path, Path]]:
    """Gives the folder and a workspace. Those of `files` that were made in the workspace are moved in at the end."""
    with contextlib.ExitStack() as cleanup:
        try:
            made = out is None or not out.exists()
            folder = _fresh(name) if out is None else out
            folder.mkdir(parents=True, exist_ok=True)
            cleanup.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            lock(handle, f"{folder}: another run is writing there; choose another --out")
            if not overwrite and (taken := [file for file in files if (folder / file).exists()]):
                raise InputError(f"{folder}: already holds {taken[0]}; choose another --out, or add --overwrite")
            workspace = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
        except OSError as error:
            cause = "not a folder" if isinstance(error, FileExistsError) else (error.strerror or "").lower()
            raise InputError(f"{out or RUNS}: {cause}") from None
        try:
            yield folder, workspace
        finally:
            _move_in(workspace, folder, files)
            if made:
                with contextlib.suppress(OSError):  # only if it is still empty
                    folder.rmdir()


def _fresh(name: str) -> Path:
    stem = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', name)[:60].strip('-') or 'run'}-{time.strftime('%Y%m%d-%H%M%S')}"
    RUNS.mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        folder = RUNS / (stem if attempt == 1 else f"{stem}-{attempt}")
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def lock(handle: int, refusal: str) -> None:
    """Locks an open file or folder until it is closed."""
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(refusal) from None
    except OSError:
        pass  # some network file systems have no locks


def _move_in(workspace: Path, folder: Path, files: Sequence[str]) -> None:
    """Old and new files never mix: if there is any new one, all the old ones go."""
    if any((workspace / file).exists() for file in files):
        for file in files:
            if (workspace / file).exists():
                (workspace / file).replace(folder / file)
            else:
                (folder / file).unlink(missing_ok=True)
    shutil.rmtree(workspace)
