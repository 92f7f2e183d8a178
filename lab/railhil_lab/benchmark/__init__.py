"""Each figure of speed and timing, measured beside its baseline in one run."""

import contextlib
import json
import os
import platform
from collections.abc import Callable, Sequence
from pathlib import Path

from railhil_lab.benchmark import fmu, footprint, kilohertz, loop, speed
from railhil_lab.benchmark.measure import settled_cores
from railhil_lab.benchmark.rows import Figures, Row, Session
from railhil_lab.cluster import awake
from railhil_lab.report.page import Section, Table, write_page
from railhil_lab.report.plots import Plot

__all__ = ["DATA", "HEADER", "PAGE", "PARTS", "benchmark", "cells"]

PAGE, DATA = "benchmark.html", "benchmark.json"
HEADER = ("Figure", "railhil", "Baseline", "Result", "Target", "")
PARTS: dict[str, Callable[[Session], Figures]] = {
    "timing": loop.timing,
    "kilohertz": kilohertz.kilohertz,
    "rate": loop.highest_rate,
    "lockstep": loop.lockstep,
    "twin": speed.twin,
    "inline": speed.inline,
    "export": speed.export,
    "scaling": speed.scaling,
    "long-train": loop.long_train,
    "fmu": fmu.fmu,
    "footprint": footprint.footprint,
}
_IN_REAL_TIME = {"timing", "kilohertz", "rate", "long-train"}


def cells(row: Row) -> tuple[str, ...]:
    return (*row[:-1], {True: "pass", False: "miss", None: ""}[row.met])


def benchmark(out: Path, parts: Sequence[str], seconds: float, progress: Callable[[str], None]) -> list[Row]:
    """`seconds` is how long the loop's timing is watched. Other loops run for a tenth of it, from 2 to 10 s."""
    rows: list[Row] = []
    plots: list[Plot] = []
    with settled_cores(out, progress) if _IN_REAL_TIME.intersection(parts) else contextlib.nullcontext():
        kept_awake = awake.policy().value
        for part in parts:
            progress(f"Measuring {part}")
            found = PARTS[part](Session(out, seconds, min(max(seconds / 10, 2.0), 10.0)))
            rows += found.rows
            plots += found.plots
    machine = f"{_processor()}, {len(os.sched_getaffinity(0))} cores, Python {platform.python_version()}"
    machine += f"; cores kept awake {kept_awake}"
    data = {"format": 1, "machine": machine, "rows": [row._asdict() for row in rows]}
    (out / DATA).write_text(json.dumps(data, indent=2) + "\n", encoding="utf-8")
    missed, targets = sum(row.met is False for row in rows), sum(row.met is not None for row in rows)
    section = Section("Figures", machine, Table(HEADER, [cells(row) for row in rows]), plots)
    write_page(out / PAGE, "Benchmark", f"{targets - missed} of {targets} targets met", not missed, [section])
    return rows


def _processor() -> str:
    described = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    return next(
        (line.partition(":")[2].strip() for line in described if line.startswith("model name")), platform.machine()
    )
