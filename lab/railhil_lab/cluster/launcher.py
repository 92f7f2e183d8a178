"""Starts services by forking them from one process, so that what they have in common is imported only once.

This process cannot fork them itself: it may have threads, and a fork after gRPC has run hangs.
"""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from railhil.errors import RigError
from railhil_lab.cluster.child import Child, scratch_folder
from railhil_services.runtime.options import Options

# A pool of spinning math threads in each service would take the CPU from the loop.
SERVICE_VARIABLES = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "GRPC_VERBOSITY": "NONE"}


class Launcher:
    """A context manager. It begins to import when it is entered, so enter it early. Its services end with it."""

    def __enter__(self) -> Self:
        self._folder = scratch_folder()
        self._parent = _Parent(Path(self._folder.name))
        return self

    def __exit__(self, *_: object) -> None:
        self._parent.close()
        self._folder.cleanup()

    def start(self, options: Options, log: Path, variables: Mapping[str, str]) -> Child:
        if not self._parent.child.alive:
            self._parent.close()
            self._parent = _Parent(Path(self._folder.name))
        try:
            pid = self._parent.ask("start", options, log, dict(variables), sys.path)
        except (EOFError, OSError):
            raise RigError(f"the {options.role} service does not start: {self._parent.child.last_words}") from None
        return Child(options.role, _Forked(self._parent, pid), log)


class _Parent:
    """The process that runs forking.py."""

    def __init__(self, folder: Path) -> None:
        self._lock = threading.Lock()
        self._asked = 0
        self._line, theirs = multiprocessing.Pipe()
        command = [sys.executable, "-P", "-m", f"{__package__}.forking"]
        with theirs:
            self.child = Child.running("launcher", command, folder / "log", SERVICE_VARIABLES, theirs.fileno())

    def ask(self, *request: object) -> Any:
        """Requests are numbered, because Ctrl-C can leave an answer unread."""
        with self._lock:
            self._asked += 1
            try:
                self._line.send((self._asked, *request))
                while (answer := self._line.recv())[0] != self._asked:
                    pass
            except (EOFError, OSError):
                self.child.stop()  # its line closes a moment before it counts as ended
                raise
            return answer[1]

    def close(self) -> None:
        self.child.kill()
        self._line.close()


class _Forked:
    """Only its parent can wait for it, and only its parent knows that its id has not gone to another process."""

    def __init__(self, parent: _Parent, pid: int) -> None:
        self.pid = pid
        self._parent = parent
        self._status: int | None = None

    def poll(self) -> int | None:
        self.send_signal(0)
        return self._status

    def send_signal(self, number: int) -> None:
        if self._status is None:
            try:
                self._status = self._parent.ask("signal", self.pid, number)
            except (EOFError, OSError):
                self._status = -signal.SIGKILL  # it has died with its parent
