"""Keeps two gateways on one machine from writing to the same board."""

import hashlib
import socket
from collections.abc import Iterable

from railhil_services.boards.driver import Wiring, find_driver
from railhil_services.runtime.refusals import Busy


class Claims:
    """Each is an abstract Unix socket: it needs no folder, and ends with its process however that dies."""

    def __init__(self) -> None:
        self._held: dict[str, socket.socket] = {}

    def take(self, boards: Iterable[Wiring]) -> None:
        """All or none."""
        before = set(self._held)
        for wiring in boards:
            if wiring.outputs and (target := find_driver(wiring.board.driver).target(wiring)) not in self._held:
                self._held[target] = claim = socket.socket(socket.AF_UNIX)
                try:
                    claim.bind(f"\0railhil-board-{hashlib.sha256(target.encode()).hexdigest()}")
                except OSError:
                    self._release(set(self._held) - before)
                    raise Busy(f"board {wiring.name}: another gateway on this machine has armed it") from None

    def release(self) -> None:
        self._release(set(self._held))

    def _release(self, targets: set[str]) -> None:
        for target in targets:
            self._held.pop(target).close()
