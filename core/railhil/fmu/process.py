"""Our end of the process in which an FMU runs."""

import contextlib
import ctypes
import json
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from railhil.control.law import LawFailure
from railhil.errors import InputError
from railhil.fmu import archive, host, values
from railhil.fmu.fitting import Fitting
from railhil.fmu.library import place_library
from railhil.fmu.patience import WAITS, activity, wait_on

_START_TIME, _END_TIME = 20.0, 1.0  # s
_SCHEDULING_TICKS = 100
_current_core = ctypes.PyDLL(None).sched_getcpu


class FmuProcess:
    """Once it has failed, every call raises LawFailure with the first cause."""

    def __init__(self, fitting: Fitting, period: float, log: Callable[[int, str], None]) -> None:
        self._fitting, self._log, self._failure = fitting, log, ""
        self._folder = folder = Path(tempfile.mkdtemp(prefix="railhil-fmu-"))
        self._line, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._number, self._ticks = self._line.fileno(), 0
        self._read = partial(os.read, self._number, host.LONGEST_MESSAGE)
        self._core, self._cores = (-1,), os.sched_getaffinity(0)
        children: list[subprocess.Popen[bytes]] = []
        self.close = weakref.finalize(self, _end, children, self._line, folder)
        with theirs:
            self._prepare(period)
            command = [sys.executable, "-P", "-m", host.__name__, str(folder), str(theirs.fileno())]
            # What it prints must not mix with our JSON, and Ctrl-C is ours to act on.
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=2,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        children.append(self._child)
        memory = host.shared_memory(folder)
        self.inputs, self.outputs = memory[: len(fitting.inputs)], memory[len(fitting.inputs) :]
        self._wait_at_most(max(_START_TIME, fitting.bound.binding.patience))
        with contextlib.suppress(LawFailure):  # the run begins in its fail-safe, so that the report has the cause
            self.ask("start")
        self._wait_at_most(fitting.bound.binding.patience)

    def _prepare(self, period: float) -> None:
        fitting, folder, fmu = self._fitting, self._folder, self._fitting.bound.fmu
        archive.unpack(fmu.path, folder / host.UNPACKED)
        (folder / host.MEMORY).write_bytes(bytes(8 * (len(fitting.inputs) + len(fitting.outputs))))
        instances = zip(fitting.instances, fitting.settings, strict=True)
        order = {
            "library": str(place_library(fmu, folder / host.UNPACKED)),
            "version": fmu.version,
            "identifier": fmu.identifier,
            "token": fmu.model.guid or "",
            "types": values.TYPES,
            "period": period,
            "step": fitting.step,
            "inputs": len(fitting.inputs),
            "instances": [instance._asdict() | {"settings": settings} for instance, settings in instances],
        }
        (folder / host.ORDER).write_text(json.dumps(order), encoding="utf-8")

    def step(self) -> None:
        if self._ticks % _SCHEDULING_TICKS == 0 and not self._failure:
            self._share_our_priority()
            self._cores = os.sched_getaffinity(0)
        self._ticks += 1
        # The two take turns, and waking another core can cost ten times the work. So both keep to this one meanwhile.
        here = (_current_core(),)
        try:
            if here != self._core and not self._failure:
                self._core = here
                os.sched_setaffinity(self._child.pid, here)
            os.sched_setaffinity(0, here)
        except OSError:
            return self._exchange(host.STEP)
        try:
            return self._exchange(host.STEP)
        finally:
            os.sched_setaffinity(0, self._cores)

    def ask(self, verb: str, *arguments: Any) -> None:
        self._exchange(json.dumps([verb, *arguments]).encode())

    def _exchange(self, request: bytes) -> None:
        if self._failure:
            raise LawFailure(self._failure)
        try:
            os.write(self._number, request)
            if (answer := self._answer()) == host.DONE:
                return
        except BlockingIOError:
            raise self._failed(f"hung: it did not answer within {self._patience:g} s") from None
        except OSError:
            answer = b""
        if not answer:
            raise self._failed(self._how_it_ended())
        told = json.loads(answer)
        for status, text in told.get("messages", ()):
            self._log(status, text)
        if "unloadable" in told:
            self.close()
            raise InputError(f"{self._fitting.bound.fmu.path}: its library cannot be loaded: {told['unloadable']}")
        if "refusal" in told:
            raise self._failed(told["refusal"] + (f" on {told['instance']}" * (len(self._fitting.instances) > 1)))

    def _answer(self) -> bytes:
        try:
            return self._read()
        except BlockingIOError:
            return wait_on(self._read, partial(activity, self._child.pid), self._patience)

    def _how_it_ended(self) -> str:
        try:
            status = self._child.wait(_END_TIME)
        except subprocess.TimeoutExpired:
            return "closed its line to the rig"
        return f"crashed: {signal.strsignal(-status)}" if status < 0 else f"ended its process with status {status}"

    def _failed(self, cause: str) -> LawFailure:
        words = ""
        with contextlib.suppress(OSError):
            words = (self._folder / host.LAST_WORDS).read_text(encoding="utf-8", errors="replace").strip()
        self._failure = f"the FMU {cause}" + (f"; its last complaint was: {words}" if words else "")
        _kill(self._child)
        self.close()
        return LawFailure(self._failure)

    def _wait_at_most(self, seconds: float) -> None:
        """Set on the socket itself, which spares a poll on each tick."""
        self._patience = seconds
        if not self._failure:
            self._line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, _timeval(max(seconds / WAITS, 1e-5)))

    def _share_our_priority(self) -> None:
        """Just under ours, so that an FMU in an endless loop holds up no service."""
        with contextlib.suppress(OSError):
            priority = max(os.sched_getparam(0).sched_priority - 1, 0)
            policy = os.SCHED_FIFO if priority else os.SCHED_OTHER
            os.sched_setscheduler(self._child.pid, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority))


def _timeval(seconds: float) -> bytes:
    return struct.pack("ll", int(seconds), int(seconds % 1 * 1e6))


def _kill(child: subprocess.Popen[bytes]) -> None:
    if child.returncode is None:  # so its id is still its own
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def _end(children: list[subprocess.Popen[bytes]], line: socket.socket, folder: Path) -> None:
    for child in children:
        with contextlib.suppress(OSError):  # it may write files of its own when it terminates
            line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, _timeval(_END_TIME))
            line.send(json.dumps(["end"]).encode())
            line.recv(host.LONGEST_MESSAGE)
        _kill(child)
        if child.stdin:
            child.stdin.close()
    line.close()
    shutil.rmtree(folder, ignore_errors=True)
