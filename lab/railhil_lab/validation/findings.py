"""What a method's experiments give back."""

from typing import Literal, NamedTuple

from railhil_lab.report.page import Section


class Row(NamedTuple):
    """A figure that a parameter was fitted to is a calibration. `met` is None where a figure is only reported."""

    method: str
    figure: str
    published: str
    ours: str
    target: str
    kind: Literal["validation", "calibration", "beyond the paper"]
    met: bool | None


class Findings(NamedTuple):
    """`runs` holds each run's conditions and results, under keys that end in their unit."""

    rows: list[Row]
    sections: list[Section]
    runs: list[dict[str, object]]
