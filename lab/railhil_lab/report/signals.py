"""A run's signals, ready to plot against time."""

from collections.abc import Iterable

import numpy as np

from railhil.frames import Floats
from railhil_lab.report.plots import Line, Mark, Plot, heat_map, line_plot
from railhil_lab.scoring.result import Result

TIME = "Time [s]"
_MARKED_KINDS = ("fault", "fallback", "rejoined", "trip", "error", "switch", "divergence")
_MOST_MARKS = 12
_MOST_LINES = 8


def known(values: Floats) -> bool:
    return bool(np.isfinite(values).any())


def nonzero(values: Floats) -> bool:
    return bool((np.abs(values) > 0).any())


class Signals:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.layout = result.layout
        self.time = result.trace.time
        marked = [event for event in result.events if event.kind in _MARKED_KINDS]
        self.marks = [Mark(event.tick * result.scenario.period, event.kind) for event in marked[:_MOST_MARKS]]

    def __getitem__(self, signal: str) -> Floats:
        return self.result.trace[signal]

    def table(self, signal: str, columns: int) -> Floats:
        """A row a tick and `columns` wide, even if no tick has the signal."""
        values = self[signal]
        return values if values.shape[1:] == (columns,) else np.full((len(self.time), columns), np.nan)

    def per_axle(self, signal: str) -> Floats:
        return self.table(signal, self.layout.axles)

    def by_car(self, per_axle: Floats) -> Floats:
        return np.add.reduceat(per_axle, self.layout.car_first_axle, axis=1)

    def plot(self, title: str, y_label: str, lines: Iterable[Line]) -> list[Plot]:
        """Like the other plotting methods, gives no plot if there is nothing to draw."""
        drawn = [line for line in lines if known(np.asarray(line.y))]
        return [line_plot(title, TIME, y_label, drawn, self.marks)] if drawn else []

    def extremes(self, title: str, y_label: str, values: Floats) -> list[Plot]:
        highest = np.fmax.reduce(values, axis=1, initial=np.nan)
        lowest = np.fmin.reduce(values, axis=1, initial=np.nan)
        return self.plot(title, y_label, [Line("Highest", self.time, highest), Line("Lowest", self.time, lowest)])

    def has_a_line_each(self, values: Floats) -> bool:
        return bool(values.shape[1] <= _MOST_LINES)

    def each(self, title: str, part: str, unit: str, values: Floats, signed: bool = False) -> list[Plot]:
        """A line for each axle, car or coupler while they can be told apart, and else a heat map."""
        if self.has_a_line_each(values):
            lines = [Line(f"{part} {number}", self.time, column) for number, column in enumerate(values.T, 1)]
            return self.plot(title, f"{title} [{unit}]", lines)
        if not known(values):
            return []
        return [heat_map(title, TIME, part, self.time, values, unit, signed=signed, marks=self.marks)]
