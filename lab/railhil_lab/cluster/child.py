"""A process that this one starts and is sure to end."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

_TETHER = Path(__file__).with_name("tether.py")
_GRACE = 5.0  # s between SIGTERM and SIGKILL


class Child:
    """It has its own session, so Ctrl-C reaches only us and we can stop things in order.

    Start it from a thread that outlives it: the kernel ends it when that thread ends.
    """

    def __init__(self, name: str, command: Sequence[str], log: Path | None, variables: Mapping[str, str]) -> None:
        self.name = name
        self.log = log
        output = None if log is None else log.open("ab")
        self.process = subprocess.Popen(
            [sys.executable, "-I", "-S", str(_TETHER), str(os.getpid()), *command],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env={**os.environ, **variables},
            start_new_session=True,
        )
        if output is not None:
            output.close()

    @property
    def pid(self) -> int:
        return self.process.pid

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    @property
    def last_words(self) -> str:
        lines = self.log.read_text(errors="replace").strip().splitlines() if self.log else []
        return lines[-1] if lines else f"exit status {self.process.returncode}"

    def ask_to_stop(self) -> None:
        self.process.terminate()
        self.process.send_signal(signal.SIGCONT)

    def stop(self) -> None:
        self.ask_to_stop()
        try:
            self.process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
