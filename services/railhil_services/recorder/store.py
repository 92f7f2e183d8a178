"""The recorder's folder. A run has one file, or several after a rotation or a restart."""

import contextlib
import os
import re
import tempfile
import time
from pathlib import Path

RUN_ID = re.compile(r"[\w-]{1,64}")
_SEGMENT = re.compile(rf"(?P<run>{RUN_ID.pattern})\.(?P<begun>\d{{19}})\.mcap")
_TRIAL_SIZE = 2**16  # bytes


def check_writable(folder: Path) -> None:
    """By writing, since permissions say nothing of a full disk or a quota."""
    with tempfile.TemporaryFile(dir=folder) as trial:
        trial.write(os.urandom(_TRIAL_SIZE))


def recorded_runs(folder: Path) -> list[str]:
    """Newest first."""
    names = filter(None, (_SEGMENT.fullmatch(path.name) for path in folder.glob("*.mcap")))
    return list(dict.fromkeys(name["run"] for name in sorted(names, key=lambda name: name["begun"], reverse=True)))


def new_segment(folder: Path, run_id: str) -> Path:
    return folder / f"{run_id}.{time.time_ns()}.mcap"


def segments(folder: Path, run_id: str) -> list[Path]:
    """Oldest first."""
    return sorted(folder.glob(f"{run_id}.*.mcap")) if RUN_ID.fullmatch(run_id) else []


def make_room(folder: Path, most_bytes: int) -> int:
    """Deletes the oldest files, but only those named as a recorder names them. Returns the bytes that are left."""
    files = []
    for path in folder.iterdir():
        with contextlib.suppress(FileNotFoundError):
            if named := _SEGMENT.fullmatch(path.name):
                files.append((named["begun"], path, path.stat().st_size))
    stored = sum(size for _, _, size in files)
    for _, path, size in sorted(files):
        if stored <= most_bytes:
            break
        path.unlink(missing_ok=True)
        stored -= size
    return stored
