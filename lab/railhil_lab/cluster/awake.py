"""Keeps the cores from halting during a run.

The loop's processes sleep for most of a tick. A virtual machine's host gives a halted core to other guests, and can
take many milliseconds to give it back.
"""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from enum import Enum
from pathlib import Path

from railhil.cache_folder import cache_folder
from railhil.errors import InputError
from railhil_lab.cluster.child import Child
from railhil_lab.cluster.waking import Waking

AWAKE_VARIABLE = "RAILHIL_KEEP_AWAKE"
_MOST_CORES = 8  # a larger machine is probably there for other work too
_SPINNING = Path(__file__).with_name("spinning.py")
_REMEMBERED = 24 * 3600.0  # s; hosts change
_LOOK_TIME = 0.5  # s, which is also how often the gateway tells of its ticks


class Policy(Enum):
    NEVER = "never"
    ALWAYS = "always"
    IF_IT_HELPS = "if that helps"


def policy(root: Path = Path("/")) -> Policy:
    """Unless the user has said, it is tried only on a small virtual machine. Spinning would use up a CPU quota."""
    choice = os.environ.get(AWAKE_VARIABLE, "")
    if choice not in ("", "0", "1"):
        raise InputError(f"{AWAKE_VARIABLE} is '{choice}'; set it to 1 or 0, or leave it unset")
    if choice:
        return Policy.ALWAYS if choice == "1" else Policy.NEVER
    virtual = "hypervisor" in _words(root / "proc/cpuinfo")
    may_help = virtual and len(os.sched_getaffinity(0)) <= _MOST_CORES and not _has_quota(root)
    return Policy.IF_IT_HELPS if may_help else Policy.NEVER


def _has_quota(root: Path) -> bool:
    groups = {Path(line.split(":", 2)[-1].lstrip("/")) for line in _words(root / "proc/self/cgroup")}
    folders = {folder for group in groups for folder in (group, *group.parents)}
    mount = root / "sys/fs/cgroup"
    files = [file for f in folders for file in (mount / f / "cpu.max", mount / "cpu" / f / "cpu.cfs_quota_us")]
    return any(words[0] not in ("max", "-1") for file in files if (words := _words(file)))


def _words(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").split()
    except OSError:
        return []


def helped_lately() -> bool:
    """So that a short run need not find out anew."""
    with contextlib.suppress(OSError, RuntimeError):  # the last, for a user without a home
        return time.time() - _mark().stat().st_mtime < _REMEMBERED
    return False


def _remember(*, helps: bool) -> None:
    with contextlib.suppress(OSError, RuntimeError):
        _mark().unlink(missing_ok=True)
        if helps:
            _mark().parent.mkdir(parents=True, exist_ok=True)
            _mark().touch()


def _mark() -> Path:
    return cache_folder() / "keep-awake"


class Spinners:
    """They end with the thread that started them."""

    def __init__(self) -> None:
        self.children: list[Child] = []

    def start(self) -> None:
        command, cpus = [sys.executable, "-I", "-S", str(_SPINNING)], sorted(os.sched_getaffinity(0))
        self.children = self.children or [
            Child.running("spinner", [*command, str(cpu)], Path(os.devnull), {}) for cpu in cpus
        ]

    def stop(self) -> None:
        while self.children:
            self.children.pop().kill()


class Cores:
    """`ticks_so_far` gives the current run's ticks, and how many of them were late."""

    def __init__(self, ticks_so_far: Callable[[], tuple[int, int]] = lambda: (0, 0)) -> None:
        self._policy, self._ticks_so_far = policy(), ticks_so_far
        self._spinners, self._waking = Spinners(), Waking(choice=helped_lately())
        self._watcher: threading.Thread | None = None
        self._over = threading.Event()

    def keep_awake(self, awake: bool) -> None:
        """True for as long as a run is under way."""
        if not awake:
            self._over.set()
            if self._watcher:
                self._watcher.join()
            self._watcher = None
            self._spinners.stop()
        elif self._policy is Policy.ALWAYS:
            self._spinners.start()
        elif self._policy is Policy.IF_IT_HELPS and not self._watcher:
            self._over.clear()
            self._watcher = threading.Thread(target=self._watch, name="cores", daemon=True)
            self._watcher.start()

    def _watch(self) -> None:
        ticks_before, late_before = self._ticks_so_far()
        while True:
            (self._spinners.start if self._waking.awake else self._spinners.stop)()
            if self._over.wait(_LOOK_TIME):
                return
            (ticks, late), choice = self._ticks_so_far(), self._waking.choice
            if ticks > ticks_before and late >= late_before:  # or a new run has begun
                self._waking.look(ticks - ticks_before, late - late_before)
            ticks_before, late_before = ticks, late
            if self._waking.choice != choice:
                _remember(helps=not choice)
