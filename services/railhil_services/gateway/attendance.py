"""Whether the client that started a run is still there."""

import time

LONGEST_SILENCE = 15.0  # s


class Attendance:
    """Only the run's own client counts. Someone who merely watches may not know that nobody is in charge."""

    def __init__(self, client: str) -> None:
        self._client = client
        self._heard_at = time.monotonic()

    def hear_from(self, client: str) -> None:
        if client == self._client:
            self._heard_at = time.monotonic()

    def absence(self) -> str:
        """Why the run must end; empty while it may go on."""
        if time.monotonic() - self._heard_at > LONGEST_SILENCE:
            return f"the run's client was silent for {LONGEST_SILENCE:.0f} s"
        return ""
