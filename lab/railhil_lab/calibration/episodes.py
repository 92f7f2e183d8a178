"""Cuts a log into the parts that the twin can follow: brake applications, and coasting."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from railhil.frames import Bools, Floats
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY
from railhil_lab.calibration.measured import Drive, GradientFrom, Measured, logged, runs_of, smoothed
from railhil_lab.calibration.movement import Movement, movements

_RELEASED, _APPLIED = 0.015, 0.1  # of full service
_SLOWEST_START = 2.0  # m/s
_SHORTEST_STOP, _SHORTEST_COAST, _LONGEST_COAST = 3.0, 15.0, 120.0  # s
_LONGEST_LEAD, _LEAD_ON_AN_UNKNOWN_LINE = 60.0, 10.0  # s
_JUDGED_OVER = 4.0  # s
_LEAST_RESISTANCE, _MOST_RESISTANCE = 0.25, 4.0  # times the train file's; beyond them, the train is not coasting


class End(StrEnum):
    stopped = "stopped"
    released = "released"
    cut_short = "cut short"
    coasting = "coasting"


@dataclass(eq=False)
class Episode:
    """The train coasts from the movement's row `first`, brakes from `onset`, and is followed up to and with `last`.

    `faults` are what the twin cannot follow, and keep it out of a fit. `doubts` only weaken it.
    """

    movement: Movement
    first: int
    onset: int
    last: int
    end: End
    drive: Drive
    extra_climb: float = 0.0
    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def measured(self) -> Measured:
        return self.movement.measured

    @property
    def is_stop(self) -> bool:
        return self.end is not End.coasting

    @property
    def start_time(self) -> float:
        return self.measured.time(self.movement.first + (self.onset if self.is_stop else self.first))

    @property
    def label(self) -> str:
        return f"{self.measured.name} at {self.start_time:.1f} s"

    def rows(self, first: int) -> slice:
        """Of what was measured, from a row of the movement to the episode's end."""
        return slice(self.movement.first + first, self.movement.first + self.last + 1)


def find_episodes(measured: Measured, layout: Layout) -> list[Episode]:
    found = [episode for movement in movements(measured, layout) for episode in _episodes_of(movement)]
    return sorted(found, key=lambda episode: episode.start_time)


def resistance(movement: Movement) -> Floats:
    """The deceleration that the train file's running resistance gives in each row."""
    layout, speed = movement.layout, movement.speed
    constant = layout.per_car(lambda vehicle: vehicle.mass * vehicle.resistance.constant).sum()
    linear = layout.per_car(lambda vehicle: vehicle.mass * vehicle.resistance.linear).sum()
    drag = layout.per_car(lambda vehicle: vehicle.resistance.drag).sum() + layout.train.nose_drag
    return np.asarray((constant + linear * speed + drag * speed**2) / layout.inertia.sum())


def gravity(movement: Movement) -> float:
    """The deceleration for each unit of gradient. The wheels' inertia does not feel gravity."""
    return float(GRAVITY * movement.layout.car_mass.sum() / movement.layout.inertia.sum())


def retardation(movement: Movement) -> Floats:
    """The deceleration that is left for brakes and running resistance to explain."""
    left = movement.deceleration - gravity(movement) * movement.climb()
    if (motors := movement.measured.motor_force) is not None:
        left += movement.direction * motors[movement.rows].sum(axis=1) / movement.layout.inertia.sum()
    return left


def _episodes_of(movement: Movement) -> list[Episode]:
    measured, rows, layout = movement.measured, movement.rows, movement.layout
    by_pressure = logged(measured.axle_pressure[rows]).all()
    inputs = (measured.axle_pressure if by_pressure else measured.cylinder_demand)[rows]
    drive = Drive.pressure if by_pressure else measured.demand_from
    known = np.isfinite(inputs.sum(axis=1))
    effort = np.fmax(_effort(measured.axle_pressure[rows], layout), _effort(measured.cylinder_demand[rows], layout))
    effort = np.fmax(effort, measured.independent_brake[rows])
    if measured.motor_force is not None:
        braking = -movement.direction * measured.motor_force[rows].sum(axis=1) / layout.inertia.sum()
        effort = np.fmax(effort, braking / layout.train.service_deceleration)
    applied = known & (effort > _RELEASED)
    free = known & ~applied & ~measured.under_power[rows]
    applications = [(onset, end) for onset, end in runs_of(applied) if effort[onset:end].max() > _APPLIED]
    if not by_pressure:  # the cylinders empty long after the demand has gone
        emptying = movement.rows_in((layout.dead_time + 4 * (layout.brake_lag + layout.release_lag)).max())
        for _, end in applications:
            free[end : end + emptying] = False
    coasts = _coasts(movement, free)

    episodes = []
    for onset, end in applications:
        ending = _ending(movement, end, known)
        held = effort[onset:end] >= effort[onset:end].max() / 2
        last = onset + int(np.flatnonzero(held)[-1]) if ending is End.released else end - 1
        if movement.speed[onset] < _SLOWEST_START or last - onset < movement.rows_in(_SHORTEST_STOP):
            continue
        unknown_line = movement.gradient_from is GradientFrom.coasting
        earliest = onset - movement.rows_in(_LEAD_ON_AN_UNKNOWN_LINE if unknown_line else _LONGEST_LEAD)
        first = next((max(begin, earliest) for begin, until in runs_of(coasts) if until == onset), onset)
        coasts[first:onset] = False
        episode = Episode(movement, first, onset, last, ending, drive)
        if unknown_line and onset - first >= movement.rows_in(1.0):
            slowing = -np.polyfit(np.arange(onset - first) * measured.period, movement.speed[first:onset], 1)[0]
            motors = (retardation(movement) - movement.deceleration)[first:onset].mean()
            episode.extra_climb = (slowing + motors - resistance(movement)[first:onset].mean()) / gravity(movement)
        episodes.append(episode)
    if movement.gradient_from is GradientFrom.log:
        for begin, until in runs_of(coasts & (movement.speed > _SLOWEST_START)):
            for first in range(begin, until - movement.rows_in(_SHORTEST_COAST), movement.rows_in(_LONGEST_COAST)):
                last = min(first + movement.rows_in(_LONGEST_COAST), until) - 1
                episodes.append(Episode(movement, first, last + 1, last, End.coasting, drive))
    return episodes


def _effort(pressure: Floats, layout: Layout) -> Floats:
    """The mean over the train, or half of the hardest axle's if that is more, as when a locomotive brakes alone."""
    share = pressure / layout.service_pressure
    return np.asarray(np.maximum(share.mean(axis=1), share.max(axis=1) / 2))


def _ending(movement: Movement, end: int, known: Bools) -> End:
    if end < len(known):
        return End.released if known[end] else End.cut_short
    after = movement.measured.speed[movement.rows.stop : movement.rows.stop + 1]
    return End.stopped if np.isfinite(after).any() else End.cut_short


def _coasts(movement: Movement, free: Bools) -> Bools:
    """Few logs show traction, so a train counts as coasting while it slows about as its resistance would have it."""
    coasts = np.zeros(len(free), dtype=bool)
    left, expected, period = retardation(movement), resistance(movement), movement.measured.period
    window = movement.rows_in(_JUDGED_OVER)
    for first, end in runs_of(free):
        if end - first < 4:
            continue
        part, speed = slice(first, end), movement.speed[first:end]
        slowing = smoothed(smoothed(left[first + 1 : end - 1], window // 2), window)
        slowing = np.pad(slowing, 1, "edge")
        noise = np.median(np.abs(speed - smoothed(speed, window // 2))) * 1.5
        unsure = 2 * gravity(movement) * movement.gradient_error
        least, most = _LEAST_RESISTANCE * expected[part] - unsure, _MOST_RESISTANCE * expected[part] + unsure + 0.01
        # Near the ends of a run the windows are halved.
        margin = 0.01 + 8 * noise / (min(window, end - first) * period)
        odd = (slowing < least - margin) | (slowing > most + margin)
        for begin, until in runs_of(smoothed(odd * 1.0, window // 2) == 0):
            time = np.arange(until - begin) * period
            if len(time) < 4:
                continue
            mean = np.polyfit(time, np.cumsum(left[part][begin:until]) * period, 1)[0]
            margin = 3 * noise / time[-1]
            if least[begin:until].mean() - margin <= mean <= most[begin:until].mean() + margin:
                coasts[first + begin : first + until] = True
    return coasts
