"""Runs independent cases on all cores, in processes that end with their parent."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Generator, Iterable, Sequence
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from railhil.errors import RigError

Case = TypeVar("Case")
Outcome = TypeVar("Outcome")

_POLL = 0.1  # s between looks at `stop`


def run_cases(run: Callable[[Case], Outcome], cases: Sequence[Case], progress: Callable[[str], None]) -> list[Outcome]:
    """The outcomes, in the order of `cases`. `run` must be a module-level function."""
    outcomes: dict[int, Outcome] = {}
    with contextlib.closing(as_finished(run, cases)) as finished:
        for index, outcome in finished:
            if isinstance(outcome, Exception):
                raise outcome
            outcomes[index] = outcome
            progress(f"{len(outcomes)} of {len(cases)} runs")
    return [outcomes[index] for index in range(len(cases))]


def as_finished(
    run: Callable[[Case], Outcome],
    cases: Iterable[Case],
    jobs: int | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> Generator[tuple[int, Outcome | Exception], None, None]:
    """Each case's position, with its outcome or its exception. A process that dies costs only its own case."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    waiting = enumerate(cases)
    workers: dict[Any, BaseProcess] = {}
    busy: dict[Any, int] = {}
    try:
        while not stop():
            for index, case in itertools.islice(waiting, (jobs or cores) - len(busy)):
                pipe: Any = next((idle for idle in workers if idle not in busy), None) or _start(run, workers)
                busy[pipe] = index
                with contextlib.suppress(OSError):  # a death shows when the pipe is read
                    pipe.send(case)
            if not busy:
                return
            for pipe in wait(list(busy), _POLL):
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    outcome = RigError(f"a case's process ended with status {_end(pipe, workers.pop(pipe))}")
                yield busy.pop(pipe), outcome
    finally:
        for pipe, process in workers.items():
            _end(pipe, process)


def _start(run: Callable[[Any], Any], workers: dict[Any, BaseProcess]) -> Connection:
    context = multiprocessing.get_context("spawn")  # a fork hangs once gRPC has run
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(run, theirs))
    resource_tracker.ensure_running()  # its first start would undo the mask
    # The child inherits the mask, so Ctrl-C is left to the parent even while the child imports.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        process.start()
        workers[ours] = process
    finally:
        theirs.close()
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
    return ours


def _end(pipe: Connection, process: BaseProcess) -> int | None:
    process.kill()
    process.join()
    pipe.close()
    return process.exitcode


def _work(run: Callable[[Any], Any], pipe: Connection) -> None:
    threading.Thread(target=_follow_the_parent, daemon=True).start()
    os.dup2(2, 1)  # what a user's law prints must not mix with the parent's JSON
    with contextlib.suppress(EOFError, OSError):
        while True:
            case = pipe.recv()
            try:
                outcome = run(case)
            except Exception as error:
                error.add_note(traceback.format_exc())
                outcome = error
            print(end="", flush=True)  # this process ends by SIGKILL
            pipe.send(outcome)


def _follow_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
