"""A running test's log, ready for the estimator and the twin."""

from dataclasses import dataclass, field

import numpy as np

from railhil.frames import Floats

OPTIONAL = ("brake_demand", "brake_handle", "emergency", "traction_demand", "pipe_pressure", "position")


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
    complete: bool = True  # no line was cut off, and no channel that is used has a gap
    brake_demand: Floats = field(default_factory=_not_logged)  # m/s2
    brake_handle: Floats = field(default_factory=_not_logged)  # share of full service
    emergency: Floats = field(default_factory=_not_logged)  # 0 or 1, and between them in the period of a change
    traction_demand: Floats = field(default_factory=_not_logged)  # share of full power
    pipe_pressure: Floats = field(default_factory=_not_logged)  # Pa, at the driver's valve
    position: Floats = field(default_factory=_not_logged)  # m

    def __post_init__(self) -> None:
        for name in OPTIONAL:
            if not len(getattr(self, name)):
                setattr(self, name, np.full(len(self.speed), np.nan))
