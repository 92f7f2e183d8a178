"""Asking the kernel for real-time treatment, and saying what it granted."""

import contextlib
import os
from collections.abc import Iterable

# Every hop passes through Redis, so it goes first when there are too few cores.
SERVICE_PRIORITY, SERVER_PRIORITY = 19, 20
EMULATOR_PRIORITY = 18  # the real board would take no CPU from the loop
SLOWER_PRIORITY = 17  # a controller with several ticks to answer in gives way to the plant


def ask_for_priority(realtime: bool, task: int = 0, priority: int = SERVICE_PRIORITY) -> None:
    """For one thread, by default the caller. An unpaced run must not have it: it would starve the whole machine."""
    with contextlib.suppress(OSError, AttributeError):
        policy = os.SCHED_FIFO if realtime else os.SCHED_OTHER
        os.sched_setscheduler(task, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority if realtime else 0))


def ask_for_cpus(cpus: Iterable[int]) -> None:
    with contextlib.suppress(OSError, AttributeError):
        os.sched_setaffinity(0, cpus)


def granted() -> str:
    """For the process's main thread, which runs the loop."""
    try:
        fifo = os.sched_getscheduler(os.getpid()) & ~os.SCHED_RESET_ON_FORK == os.SCHED_FIFO
        cpus = ",".join(map(str, sorted(os.sched_getaffinity(os.getpid()))))
    except (OSError, AttributeError):
        return "normal"
    return f"{'SCHED_FIFO' if fifo else 'normal'} on CPUs {cpus}"
