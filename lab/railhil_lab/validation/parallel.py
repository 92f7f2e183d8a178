"""Runs independent cases on all cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Case = TypeVar("Case")
Outcome = TypeVar("Outcome")


def run_cases(run: Callable[[Case], Outcome], cases: Sequence[Case], progress: Callable[[str], None]) -> list[Outcome]:
    """The outcomes, in the order of `cases`. `run` must be a module-level function."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = ProcessPoolExecutor(
        max(min(cores, len(cases)), 1),
        multiprocessing.get_context("spawn"),  # a fork hangs once gRPC has run
        initializer=_leave_interrupts_to_the_parent,
    )
    outcomes: list[Outcome] = []
    try:
        for outcome in pool.map(run, cases):
            outcomes.append(outcome)
            progress(f"{len(outcomes)} of {len(cases)} runs")
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
