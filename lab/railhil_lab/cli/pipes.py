"""Output that outlives its reader, as in `railhil run ... | head -1`."""

import errno
import io
import os
import sys
from typing import Any, TextIO


class _Outlet(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.ECONNRESET, errno.EIO):  # the last, from a closed terminal
                raise
            return len(data)


def outlive_readers() -> None:
    """From now on, what nobody reads any more is dropped. The command finishes, and keeps its own exit status."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = _outliving(sys.stdout)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _outliving(sys.stderr)


def _outliving(stream: Any) -> TextIO:
    """`stream` is None if it was closed before the command began."""
    outlet = _Outlet(stream.fileno(), "w", closefd=False) if stream else _Outlet(os.devnull, "w")
    return io.TextIOWrapper(
        io.BufferedWriter(outlet),
        encoding=stream.encoding if stream else "utf-8",
        errors="backslashreplace",  # users' text in an ASCII locale
        line_buffering=bool(stream and (stream.line_buffering or stream.write_through)),
    )
