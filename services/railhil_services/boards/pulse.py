"""Noticing when this process was not running, so that a board is not blamed for it."""

import threading
import time
from collections import deque

from railhil_services.runtime import scheduling

_BEAT = 0.01  # s
_STALL = 0.03  # s between two beats


class Pulse:
    """A thread that waits for nothing but the clock. A gap between its beats is a stall of the process or machine."""

    def __init__(self) -> None:
        self._beaten = time.monotonic()
        self._stalls: deque[tuple[float, float]] = deque(maxlen=32)  # from, to
        self._closed = False
        threading.Thread(target=self._beat, name="pulse", daemon=True).start()

    def stalled_since(self, moment: float) -> float:
        """Seconds. After a stall, the caller may well wake before the thread does."""
        stalls, beaten, now = self._stalls.copy(), self._beaten, time.monotonic()
        if now - beaten > _STALL and not (stalls and stalls[-1][0] == beaten):
            stalls.append((beaten, now))
        return sum(end - max(start, moment) for start, end in stalls if end > moment)

    def close(self) -> None:
        self._closed = True

    def _beat(self) -> None:
        scheduling.ask_for_priority(True)
        while not self._closed:
            time.sleep(_BEAT)
            if (now := time.monotonic()) - self._beaten > _STALL:
                self._stalls.append((self._beaten, now))
            self._beaten = now
