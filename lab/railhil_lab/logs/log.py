"""A running test's log, ready for the estimator."""

from dataclasses import dataclass, field

from railhil.frames import Floats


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
    complete: bool = True  # no line was cut off, and no channel has a gap
