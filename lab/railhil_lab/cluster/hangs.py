"""Finding the laws that will never return."""

import time
from collections.abc import Iterable, Mapping

from railhil.v1.services_pb2 import Node

_LONGEST_ABSENCE = 10.0  # s


class Hangs:
    """A service says so itself when its loop is stuck. One whose law keeps the interpreter can only fall silent."""

    def __init__(self) -> None:
        self._missed_since: dict[int, float | None] = {}  # by process, of those that have been seen

    def among(self, processes: Mapping[str, int], nodes: Iterable[Node]) -> list[str]:
        """The roles of `processes` that have hung."""
        by_process, now = {node.pid: node for node in nodes}, time.monotonic()
        redis_works = any(node.role == "gateway" and node.healthy for node in by_process.values())
        known, self._missed_since = self._missed_since, {}
        for pid in processes.values():
            if pid in by_process or pid in known:
                self._missed_since[pid] = (known[pid] or now) if pid not in by_process and redis_works else None
        return [
            role
            for role, pid in processes.items()
            if (pid in by_process and by_process[pid].hung)
            or now - (self._missed_since.get(pid) or now) > _LONGEST_ABSENCE
        ]
