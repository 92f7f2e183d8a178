"""Keeps the cores from halting during a run.

The loop's processes sleep for most of a tick. A virtual machine's host gives a halted core to other guests, and can
take many milliseconds to give it back.
"""

import os
import sys
from pathlib import Path

from railhil.errors import InputError
from railhil_lab.cluster.child import Child

AWAKE_VARIABLE = "RAILHIL_KEEP_AWAKE"
_MOST_CORES = 8  # a larger machine is probably there for other work too
_SPINNING = Path(__file__).with_name("spinning.py")


def is_wanted(root: Path = Path("/")) -> bool:
    """Unless the user has said, only on a small virtual machine. Under a CPU quota, spinning would use that up."""
    choice = os.environ.get(AWAKE_VARIABLE, "")
    if choice not in ("", "0", "1"):
        raise InputError(f"{AWAKE_VARIABLE} is '{choice}'; set it to 1 or 0, or leave it unset")
    if choice:
        return choice == "1"
    virtual = "hypervisor" in _words(root / "proc/cpuinfo")
    return virtual and len(os.sched_getaffinity(0)) <= _MOST_CORES and not _has_quota(root)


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


class Cores:
    def __init__(self) -> None:
        self._cpus = sorted(os.sched_getaffinity(0)) if is_wanted() else []
        self._spinners: list[Child] = []

    def keep_awake(self, awake: bool) -> None:
        if awake and not self._spinners:
            command = [sys.executable, "-I", "-S", str(_SPINNING)]
            self._spinners = [
                Child.running("spinner", [*command, str(cpu)], Path(os.devnull), {}) for cpu in self._cpus
            ]
        while not awake and self._spinners:
            self._spinners.pop().kill()
