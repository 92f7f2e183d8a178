"""The train's way from one standstill to the next, and the line under it."""

import numpy as np

from railhil.frames import Floats
from railhil.model.layout import Layout
from railhil.model.track import Section, Track
from railhil.model.units import GRAVITY
from railhil_lab.calibration.measured import GradientFrom, Measured, logged, mean_of_known, runs_of, smoothed

REST = 0.3  # m/s; under it, speed sensors say little, and 5 cm are left of a stop
# Standard deviations, all assumed: of a surveyed gradient, an accelerometer's zero, and a line that nobody knows.
_GRADIENT_ERROR, _ZERO_ERROR, _ANY_GRADIENT = 0.0002, 0.015, 0.01
_SECTION_LENGTH = 5.0  # m
_SMOOTHING = 3.0  # s


class Movement:
    """Its arrays begin at the row `first` of what was measured. Speeds and climbs count along the way."""

    def __init__(self, measured: Measured, first: int, end: int, layout: Layout) -> None:
        self.measured, self.first, self.layout = measured, first, layout
        self.rows = rows = slice(first, end)
        self.direction = float(np.sign(measured.speed[first]))
        self.speed = np.abs(measured.speed[rows])
        self.travel = (np.cumsum(self.speed) - self.speed / 2) * measured.period  # by the middle of each row
        self.deceleration = -self.rate_of(self.speed)
        self.gradient_from, self.gradient_error, where, gradient = self._survey()
        self._where = np.concatenate([[where[0] - 1e5], where, [where[-1] + 1e5]])
        gradient = np.pad(gradient, 1, "edge")
        self._height = np.append(0.0, np.cumsum(np.diff(self._where) * (gradient[1:] + gradient[:-1]) / 2))

    def rows_in(self, seconds: float) -> int:
        return max(round(seconds / self.measured.period), 1)

    def rate_of(self, values: Floats) -> Floats:
        return np.asarray(np.gradient(values, self.measured.period))

    def climb(self) -> Floats:
        """The mean gradient under the train, in each row."""
        rear = self.travel - self.direction * self.layout.length
        return (self._height_at(self.travel) - self._height_at(rear)) / (self.travel - rear)

    def track(self, first: int, last: int, extra_climb: float) -> Track:
        """For a twin that starts at position 0 as the row `first` begins."""
        origin = self.travel[first] - self.speed[first] * self.measured.period / 2
        margin = self.layout.length + _SECTION_LENGTH
        edges = np.arange(origin - margin, 2 * self.travel[last] - origin + margin, _SECTION_LENGTH)
        gradients = self.direction * (np.diff(self._height_at(edges)) / _SECTION_LENGTH + extra_climb)
        positions = self.direction * (edges - origin)
        pairs = np.array(sorted(zip(np.minimum(positions[:-1], positions[1:]), gradients, strict=True)))
        changes = pairs[np.abs(np.diff(pairs[:, 1], prepend=np.inf)) > 1e-9]
        return Track.model_construct(
            sections=tuple(Section.model_construct(start=start, gradient=gradient) for start, gradient in changes)
        )

    def _height_at(self, travel: Floats) -> Floats:
        return np.asarray(np.interp(travel, self._where, self._height))

    def _survey(self) -> tuple[GradientFrom, float, Floats, Floats]:
        gradient = self.direction * self.measured.gradient[self.rows]
        if (known := np.isfinite(gradient)).mean() > 0.5:
            return GradientFrom.log, _GRADIENT_ERROR, self.travel[known], gradient[known]
        felt = self.direction * self.measured.acceleration[self.rows]
        # An accelerometer reads dv/dt + g x gradient.
        gradient = smoothed(mean_of_known(felt) + self.deceleration, self.rows_in(_SMOOTHING)) / GRAVITY
        if (known := np.isfinite(gradient)).mean() > 0.5:
            lengths = self.layout.per_car(lambda vehicle: vehicle.length)
            setback = (np.cumsum(lengths) - lengths / 2)[logged(felt)]
            error = _ZERO_ERROR / GRAVITY / len(setback) ** 0.5
            where = self.travel[known] - self.direction * setback.mean()
            return GradientFrom.accelerometers, error, where, gradient[known]
        return GradientFrom.coasting, _ANY_GRADIENT, self.travel, np.zeros(len(self.travel))


def movements(measured: Measured, layout: Layout) -> list[Movement]:
    spans = sorted([*runs_of(measured.speed > REST), *runs_of(measured.speed < -REST)])
    return [Movement(measured, first, end, layout) for first, end in spans if (end - first) * measured.period >= 2]
