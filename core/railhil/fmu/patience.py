"""When an FMU that does not answer counts as hung. A machine that stalls or starves it must not be blamed on it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

WAITS = 6  # into which the patience is cut
_MOST_WAITS = 60  # that a starved FMU gets
_FAIR_SHARE = 0.25  # of a core


class Activity(NamedTuple):
    cpu_time: float
    wants_a_core: bool


def activity(pid: int) -> Activity:
    fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    return Activity((int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), fields[0] == b"R")


def wait_on(read: Callable[[], bytes], look: Callable[[], Activity], patience: float) -> bytes:
    """After a first wait in vain. Only those count in which it slept or ran. Like `read`, raises BlockingIOError."""
    now = look()
    fair_waits = int(not now.wants_a_core)  # for how long it ran in that first wait is not known
    for _ in range(_MOST_WAITS - 1):
        try:
            return read()
        except BlockingIOError:
            before, now = now, look()
        fair_waits += not now.wants_a_core or now.cpu_time - before.cpu_time > _FAIR_SHARE * patience / WAITS
        if fair_waits == WAITS:
            break
    raise BlockingIOError
