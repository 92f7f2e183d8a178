"""Memory and start-up."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from railhil.control.custom import OUTSIDE
from railhil.control.roles import LAWS
from railhil_lab.benchmark.measure import RAILHIL, rig, run_rig, working
from railhil_lab.benchmark.rows import Figures, Row, Session


def footprint(session: Session) -> Figures:
    # Each is a process of its own, as in a container. A forked one would look smaller than that.
    served = {role: OUTSIDE + shlex.join([*RAILHIL, "serve", role]) for role in (*LAWS, "plant")}
    with rig(session.workspace, served) as (cluster, client):
        run_rig(cluster, client, working(10 * session.short), "lockstep")
        memory = {role: _peak_megabytes(child.pid) for role, child in cluster.children.items()}
    controller, plant = max(memory[role] for role in LAWS), memory["plant"]
    first, bare = min(_first_tick(session.workspace) for _ in range(3)), _time([sys.executable, "-c", "pass"])
    helped = _time([*RAILHIL, "--help"])
    return Figures(
        [
            Row(
                "Memory, largest controller or estimator",
                f"{controller:.0f} MB",
                "",
                "",
                "under 200 MB",
                controller < 200,
            ),
            Row("Memory, plant", f"{plant:.0f} MB", "", "", "under 300 MB", plant < 300),
            Row("From the command to the first tick", f"{first:.2f} s", "", "", "within 3 s", first <= 3),
            Row("--help", f"{helped:.2f} s", f"{bare:.2f} s (Python)", "", "within 0.3 s", helped <= 0.3),
        ]
    )


def _peak_megabytes(pid: int) -> float:
    peak = re.search(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    assert peak is not None
    return int(peak[1]) * 1024 / 1e6


def _time(command: list[str]) -> float:
    times = []
    for _ in range(5):
        began = time.monotonic()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times.append(time.monotonic() - began)
    return min(times)


def _first_tick(workspace: Path) -> float:
    """The first line of progress says how far the run has come, and so when it began."""
    with tempfile.TemporaryDirectory(dir=workspace) as out:
        command = [*RAILHIL, "run", "service-stop", "--set", "until=1 s", "--out", out]
        warm = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        began = time.monotonic()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, env=warm) as run:
            ticks = [time.monotonic() - began - float(line.split()[0]) for line in run.stderr or () if "km/h" in line]
    return min(ticks, default=float("inf"))
