"""What a running test measured, in one shape for loggers' files and for recordings."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from railhil.frames import Bools, Floats

PERIOD = 0.05  # s; the twin's slowest rate


class Drive(StrEnum):
    pressure = "cylinder pressure"
    demand = "brake demand"
    pipe = "brake pipe pressure"


class GradientFrom(StrEnum):
    log = "log"
    accelerometers = "accelerometers"
    coasting = "coasting"


@dataclass(eq=False, kw_only=True)
class Measured:
    """A row for each `period`, holding the means over it. NaN marks what was not measured."""

    name: str
    period: float
    start: float
    speed: Floats  # negative backwards
    gradient: Floats  # under the front of the train
    acceleration: Floats  # a column a car
    coupler_force: Floats
    cylinder_pressure: Floats  # a column a car, above the sensor's own zero
    axle_pressure: Floats  # a column an axle, with the cars that have no sensor filled in
    cylinder_demand: Floats  # a column an axle
    emergency: Bools
    independent_brake: Floats
    under_power: Bools
    sliding: Bools  # as far as slide protection is known to have acted
    motor_force: Floats | None = None  # a column an axle, at the rim; a logger's file has none
    demand_from: Drive = Drive.demand
    from_the_handle: bool = False  # the demand has not yet been through the brake controller's ramp
    mass_factor: float = 1.0  # the weighed mass over the train file's
    sample_time: float = 0.0  # between the logger's own samples, where that is more than `period`
    notes: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # which were used, and which ignored
    doubts: list[str] = field(default_factory=list)
    contradictory: bool = False  # its channels cannot all be true
    damaged: bool = False

    def time(self, row: int) -> float:
        """At which the row begins."""
        return self.start + row * self.period


def logged(values: Floats) -> Bools:
    """For each column, whether it holds anything."""
    return np.asarray(np.isfinite(values).any(axis=0))


def runs_of(mask: Bools) -> list[tuple[int, int]]:
    """The first row and the end of each unbroken run."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def smoothed(values: Floats, rows: int) -> Floats:
    """The mean of the known values around each row, in a window that shrinks at the ends."""
    known, at = np.isfinite(values), np.arange(len(values))
    total, count = (np.append(0.0, np.cumsum(part)) for part in (np.where(known, values, 0.0), known))
    low, high = np.maximum(at - rows // 2, 0), np.minimum(at + rows // 2 + 1, len(values))
    return np.asarray((total[high] - total[low]) / np.where(count[high] > count[low], count[high] - count[low], np.nan))


def mean_of_known(table: Floats) -> Floats:
    """Of each row."""
    count = np.isfinite(table).sum(axis=1)
    return np.asarray(np.nansum(table, axis=1) / np.where(count > 0, count, np.nan))


def listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers))
