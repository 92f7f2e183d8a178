"""How well the `fastest` driver kept to the line's limits and stop marks."""

import math
from typing import Any, NamedTuple

import numpy as np

from railhil.frames import Demand
from railhil.model.route import Route
from railhil.truth import Truth
from railhil_services.safety.watchdog import AT_REST

# A journey has many brake applications, and these figures are about a single one.
_OF_ONE_STOP = ("stop_distance_m", "stop_time_s", "planned_distance_m", "distance_error_pct")
_BRAKE_LINGERS = 2.0  # s; with a short dwell, the driver is pulling again by the time that the train is at rest
_LEFT_THE_START = 0.01  # m


class Station(NamedTuple):
    """`error` is how far beyond the mark the front came to rest; None if it has passed and never did."""

    mark: float
    error: float | None


class JourneyScorer:
    def __init__(self, route: Route, start: float) -> None:
        self._route = route
        self._start = self._furthest = start
        self._overspeed = 0.0
        self._halts: list[float] = []  # where the front stood after each braked stop
        self._departed = True
        self._braked_at = -math.inf
        self._moved_until = 0.0
        self._standing = False

    def add(self, time: float, truth: Truth, demand: Demand | None) -> None:
        front = self._start + truth.front_position
        self._furthest = max(self._furthest, front)
        self._overspeed = max(self._overspeed, truth.speed - self._route.limit(front))
        if demand and demand.brake:
            self._braked_at = time
        self._standing = abs(truth.speed) < AT_REST
        if not self._standing:
            self._moved_until = time
            self._departed |= bool(demand and demand.traction)
        elif time - self._braked_at < _BRAKE_LINGERS and truth.position > _LEFT_THE_START:
            if self._departed:
                self._halts.append(front)
            self._halts[-1], self._departed = front, False

    def stations(self, *, finished: bool) -> list[Station]:
        """The marks that the train has reached or stopped for. One halt serves one mark, and both keep their order."""
        marks = [mark for mark in self._route.stops if finished or mark <= self._furthest]
        halt_of = _paired(marks, self._halts)
        short_of_next = self._standing and self._halts and len(self._halts) - 1 not in halt_of.values()
        if short_of_next and len(marks) < len(self._route.stops):
            halt_of[len(marks)] = len(self._halts) - 1
            marks.append(self._route.stops[len(marks)])
        return [
            Station(mark, self._halts[halt_of[index]] - mark if index in halt_of else self._overrun(mark))
            for index, mark in enumerate(marks)
        ]

    def _overrun(self, mark: float) -> float | None:
        """Of a mark that had no halt of its own."""
        stood = next((halt for halt in self._halts if halt >= mark), None)
        if stood is None and self._standing and self._halts:
            stood = self._halts[-1]
        return None if stood is None else stood - mark

    def metrics(self, stations: list[Station]) -> dict[str, Any]:
        errors = [station.error for station in stations if station.error is not None]
        measured = bool(errors) and len(errors) == len(stations)
        found = {"overspeed_mps": self._overspeed, "stop_error_m": max(errors, key=abs) if measured else None}
        if measured and self._standing and len(stations) == len(self._route.stops):
            found["run_time_s"] = self._moved_until
        return dict.fromkeys(_OF_ONE_STOP) | found


def _paired(marks: list[float], halts: list[float]) -> dict[int, int]:
    """By index, with the least sum of squared distances, which never pairs them out of order."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and only journeys need it

    rows, columns = linear_sum_assignment(np.subtract.outer(marks, halts) ** 2)
    return dict(zip(rows.tolist(), columns.tolist(), strict=True))
