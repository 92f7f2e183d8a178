"""The recorder's folder. A run has one file, or several after a rotation or a restart."""

import contextlib
import re
import time
from pathlib import Path

RUN_ID = re.compile(r"[\w-]{1,64}")
_SEGMENT = re.compile(rf"{RUN_ID.pattern}\.(\d{{19}})\.mcap")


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
                files.append((named[1], path, path.stat().st_size))
    stored = sum(size for _, _, size in files)
    for _, path, size in sorted(files):
        if stored <= most_bytes:
            break
        path.unlink(missing_ok=True)
        stored -= size
    return stored
