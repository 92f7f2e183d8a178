"""A process that this one starts and is sure to end."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol, Self

from railhil.errors import RigError

_TETHER = Path(__file__).with_name("tether.py")
_GRACE = 5.0  # s between SIGTERM and SIGKILL
_POLL = 0.005  # s


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """For children's logs and sockets."""
    try:
        return tempfile.TemporaryDirectory(prefix="railhil-")
    except OSError:
        raise RigError("a local rig needs a temporary folder; set TMPDIR to one that you can write to") from None


class Process(Protocol):
    """As subprocess.Popen has them."""

    pid: int

    def poll(self) -> int | None: ...

    def send_signal(self, number: int, /) -> None: ...


class Child:
    """It has its own process group, so Ctrl-C reaches only us and we can stop things in order."""

    def __init__(self, name: str, process: Process, log: Path | None) -> None:
        self.name = name
        self.process = process
        self.log = log

    @classmethod
    def running(
        cls,
        name: str,
        command: Sequence[str],
        log: Path | None,
        variables: Mapping[str, str],
        stdin: int = subprocess.DEVNULL,
    ) -> Self:
        """Call it from a thread that outlives the child: the kernel ends it when that thread ends."""
        with log.open("ab") if log else contextlib.nullcontext() as output:
            process = subprocess.Popen(
                [sys.executable, "-I", "-S", str(_TETHER), str(os.getpid()), *command],
                stdin=stdin,
                stdout=output,
                stderr=output,
                env={**os.environ, **variables},
                process_group=0,
            )
        return cls(name, process, log)

    @property
    def pid(self) -> int:
        return self.process.pid

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    @property
    def last_words(self) -> str:
        if (status := self.process.poll()) is not None and status < 0:  # its log knows nothing of that
            return f"signal {-status} ({signal.strsignal(-status)})"
        lines = self.log.read_text(errors="replace").strip().splitlines() if self.log else []
        return lines[-1] if lines else f"exit status {status}"

    def wait(self, timeout: float, pause: float = _POLL) -> int | None:
        """Its exit status, or None if it still runs."""
        deadline = time.monotonic() + timeout
        while (status := self.process.poll()) is None and time.monotonic() < deadline:
            time.sleep(pause)
        return status

    def ask_to_stop(self) -> None:
        self.process.send_signal(signal.SIGTERM)
        self.process.send_signal(signal.SIGCONT)

    def stop(self) -> None:
        self.ask_to_stop()
        if self.wait(_GRACE) is None:
            self.kill()

    def kill(self) -> None:
        self.process.send_signal(signal.SIGKILL)
        self.wait(float("inf"))
