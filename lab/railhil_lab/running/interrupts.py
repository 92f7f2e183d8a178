"""Ctrl-C as a request to wind up in order."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator

from railhil.errors import RigError

_PATIENCE = 5.0  # s


class Interrupted(RigError):
    """Ctrl-C came before the results were here. The message says where they are."""


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Gives a function that tells whether SIGINT, SIGTERM or SIGHUP has come.

    Ctrl-C that is repeated some seconds later raises KeyboardInterrupt, because a user's law may never return.
    """
    received: list[float] = []

    def note(number: int, _: object) -> None:
        received.append(time.monotonic())
        if number == signal.SIGINT and received[-1] - received[0] > _PATIENCE:
            raise KeyboardInterrupt

    numbers = (
        (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if threading.current_thread() is threading.main_thread() else ()
    )
    before = {
        number: signal.signal(number, note)
        for number in numbers
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # nohup means it
    }
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
