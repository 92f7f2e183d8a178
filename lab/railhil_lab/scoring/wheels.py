"""Slides, slips and locks, from the twin's truth."""

from typing import Any

import numpy as np

from railhil.arrays import anywhere
from railhil.frames import Bools, Floats
from railhil.model.layout import Layout
from railhil.model.units import KMH
from railhil.truth import Truth
from railhil_lab.scoring.flats import FlatScorer

# An event begins when wheel and car differ by more than both of a pair, and ends below half of that.
SLIDE = SLIP = 1 * KMH, 0.03
DEEP_SLIDE = 30 * KMH
LOCKED = 1 * KMH
LOCK_COUNTS_ABOVE = 5 * KMH
# Regeneration fades at a walking pace, so it never quite stops a wheel. This share of the car's speed is as bad.
_HELD_BY_MOTOR = 0.2
_LEAST_DRAG = 100.0  # N
_DEMAND_COUNTS_FROM, _DEMAND_COUNTS_TO = 30 * KMH, 250 * KMH
_BATCH = 100  # ticks


class _Events:
    def __init__(self, axles: int, thresholds: tuple[float, float]) -> None:
        self._least, self._share = thresholds
        self._active = np.zeros(axles, dtype=bool)
        self.counts = np.zeros(axles, dtype=int)

    def add(self, difference: Floats, speed: Floats) -> bool:
        threshold = np.maximum(self._least, self._share * speed)
        active = difference > np.where(self._active, 0.5 * threshold, threshold)
        self.counts += active & ~self._active
        self._active = active
        return anywhere(active)

    @property
    def axles(self) -> list[int]:
        return (np.flatnonzero(self.counts) + 1).tolist()


class Longest:
    """The longest time for which a condition held on any one axle."""

    def __init__(self, axles: int, period: float) -> None:
        self._period = period
        self._ticks = np.zeros(axles, dtype=int)
        self.time = 0.0

    def start_again(self) -> None:
        self._ticks[:] = 0

    def add(self, holds: Bools) -> None:
        self._ticks = (self._ticks + 1) * holds
        self.time = max(self.time, float(self._ticks.max()) * self._period)


class WheelScorer:
    def __init__(self, layout: Layout, period: float) -> None:
        self._layout = layout
        self._slides, self._slips = _Events(layout.axles, SLIDE), _Events(layout.axles, SLIP)
        self._lock = Longest(layout.axles, period)
        self._deep_slide = Longest(layout.axles, period)
        self._eventful = False
        self._traction = self._coupler_force = self._adhesion_demand = 0.0
        self.flats = FlatScorer(layout, period)
        self._traction_ticks = 0
        self._waiting: list[Truth] = []

    @property
    def eventful(self) -> bool:
        """Whether a wheel slides or slips now."""
        self._catch_up()
        return self._eventful

    def add(self, truth: Truth, pulling: bool) -> None:
        if pulling:
            self._traction += abs(float(truth.rail_force @ self._layout.driven))
            self._traction_ticks += 1
        self._waiting.append(truth)
        if len(self._waiting) == _BATCH:
            self._catch_up()

    def _catch_up(self) -> None:
        """Most ticks have nothing to count, which a look at many of them at once shows more cheaply."""
        if not self._waiting:
            return
        ticks, self._waiting = self._waiting, []
        couplers = np.concatenate([truth.coupler_force for truth in ticks])
        self._coupler_force = float(np.fmax.reduce(np.abs(couplers), initial=self._coupler_force))
        wheels = np.array([truth.wheel_speed for truth in ticks])
        cars = np.array([truth.car_speed for truth in ticks])[:, self._layout.axle_car]
        apart: Any = (np.abs(wheels - cars) > SLIP[0]).any(axis=1)
        forces = np.array([truth.rail_force for truth in ticks])
        if apart.any():
            self.flats.slide(wheels, cars, forces)
        else:
            self.flats.roll(wheels)
        counted = (np.abs(cars) >= _DEMAND_COUNTS_FROM) & (np.abs(cars) <= _DEMAND_COUNTS_TO)
        asked = -np.sign(cars) * forces * counted / self._standing_load(ticks[0])
        self._adhesion_demand = float(np.fmax.reduce(asked, axis=None, initial=self._adhesion_demand))
        for row in range(len(ticks)):
            if self._eventful or apart[row]:
                speed, wheel = np.abs(cars[row]), np.abs(wheels[row])
                self._eventful = self._slides.add(speed - wheel, speed) | self._slips.add(wheel - speed, speed)
                held = (ticks[row].motor_force * cars[row] < -_LEAST_DRAG * speed) & (wheel < _HELD_BY_MOTOR * speed)
                self._lock.add(((wheel < LOCKED) | held) & (speed > LOCK_COUNTS_ABOVE))
                self._deep_slide.add(speed - wheel > DEEP_SLIDE)

    def _standing_load(self, truth: Truth) -> Floats:
        """A brake calculation takes no account of load that moves between a car's axles."""
        return self._layout.axle_mass(self._layout.sum_by_car(truth.axle_load))

    def metrics(self) -> dict[str, Any]:
        self._catch_up()
        return {
            "max_coupler_force_n": self._coupler_force,
            "flat_energy_j": float(self.flats.worst_spots.max()),
            "adhesion_demand_pct": 100 * self._adhesion_demand or None,
            "slide_events": int(self._slides.counts.sum()),
            "slid_axles": self._slides.axles,
            "max_lock_time_s": self._lock.time,
            "max_deep_slide_time_s": self._deep_slide.time,
            "slip_events": int(self._slips.counts.sum()),
            "slipped_axles": self._slips.axles,
            "mean_tractive_force_n": self._traction / self._traction_ticks if self._traction_ticks else None,
        }
