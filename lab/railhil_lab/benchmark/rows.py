"""What a part of the benchmark is given, and what it gives back."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from railhil_lab.report.plots import Plot


class Session(NamedTuple):
    workspace: Path
    long: float  # s
    short: float  # s


class Row(NamedTuple):
    """`met` is None where a figure is only reported."""

    figure: str
    ours: str
    baseline: str
    result: str
    target: str
    met: bool | None


class Figures(NamedTuple):
    rows: list[Row]
    plots: Sequence[Plot] = ()


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:.3f} ms"


def at_most_times(figure: str, ours: float, baseline: float, most: float) -> Row:
    ratio = ours / baseline
    return Row(
        figure, milliseconds(ours), milliseconds(baseline), f"{ratio:.2f} times", f"at most {most:g}", ratio <= most
    )
