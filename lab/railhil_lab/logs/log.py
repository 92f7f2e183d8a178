"""A running test's log, ready for the estimator and the twin."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railhil.frames import Floats, Ints

OPTIONAL = ("brake_demand", "brake_handle", "emergency", "traction_demand", "pipe_pressure", "position")


class Used(NamedTuple):
    column: str
    channel: str
    unit: str


class Ignored(NamedTuple):
    column: str
    likely: str = ""  # the channel that it may hold
    cause: str = ""


def _not_logged() -> Floats:
    return np.empty(0)


@dataclass
class Log:
    """One row for each `period`, holding the means over it, in SI. A channel that was not logged is NaN throughout,
    and so is a channel for as long as it has a gap."""

    period: float
    start: float  # s, on the log's own time axis; 0 for clock time stamps
    speed: Floats
    gradient: Floats
    acceleration: Floats  # a column a car
    coupler_force: Floats  # a column for each car but the last
    cylinder_pressure: Floats  # a column a car
    reversals: dict[str, str] = field(default_factory=dict)  # for each channel, the option that turns it round
    notes: list[str] = field(default_factory=list)  # what a person should know about how it was read
    complete: bool = True  # the file is not cut off, no channel that is used has a gap, and there are no doubts
    brake_demand: Floats = field(default_factory=_not_logged)  # m/s2
    brake_handle: Floats = field(default_factory=_not_logged)  # share of full service
    emergency: Floats = field(default_factory=_not_logged)  # 0 or 1, and between them in the period of a change
    traction_demand: Floats = field(default_factory=_not_logged)  # share of full power
    pipe_pressure: Floats = field(default_factory=_not_logged)  # Pa, at the driver's valve
    position: Floats = field(default_factory=_not_logged)  # m
    used: list[Used] = field(default_factory=list)
    ignored: list[Ignored] = field(default_factory=list)
    cut_off: bool = False
    lines: dict[str, Ints] = field(default_factory=dict)  # for each channel, the file's line at each row
    line_word: str = "line"  # or "row" or "sample"
    left_out: list[str] = field(default_factory=list)  # channels that screening dropped, wholly or for a stop
    turned: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # contradictions between channels that nothing could settle

    def __post_init__(self) -> None:
        for name in OPTIONAL:
            if not len(getattr(self, name)):
                setattr(self, name, np.full(len(self.speed), np.nan))

    def sensed(self, *kinds: str) -> dict[str, Floats]:
        """Those of the estimator's channels that have values, or only those of some kinds. They are views."""
        found = {"speed": self.speed, "gradient": self.gradient}
        tables = {"accel": self.acceleration, "coupler": self.coupler_force, "cylinder": self.cylinder_pressure}
        for kind, table in tables.items():
            found |= {f"{kind}_{number}": values for number, values in enumerate(table.T, 1)}
        return {
            name: values
            for name, values in found.items()
            if (not kinds or name.partition("_")[0] in kinds) and not np.isnan(values).all()
        }

    def place(self, channel: str, row: int) -> str:
        line = f" ({self.line_word} {self.lines[channel][row]})" if channel in self.lines else ""
        return f"{self.start + row * self.period:.2f} s{line}"
