"""Slides, slips and locks, from the twin's truth."""

from typing import Any

import numpy as np

from railhil.arrays import stacked
from railhil.frames import Bools, Floats
from railhil.model.layout import Layout
from railhil.model.units import KMH
from railhil.truth import Truth
from railhil_lab.scoring.flats import FlatScorer
from railhil_lab.scoring.spells import BATCH, Longest, latched
from railhil_services.recorder.wheels import ENDS_BELOW, Wheels, slide_threshold

DEEP_SLIDE = 30 * KMH
LOCKED = 1 * KMH
LOCK_COUNTS_ABOVE = 5 * KMH
# Regeneration fades at a walking pace, so it never quite stops a wheel. This share of the car's speed is as bad.
_HELD_BY_MOTOR = 0.2
_LEAST_DRAG = 100.0  # N


class _Events:
    def __init__(self, axles: int) -> None:
        self._active = np.zeros(axles, dtype=bool)
        self.counts = np.zeros(axles, dtype=int)

    def add(self, difference: Floats, threshold: Floats) -> Bools:
        """Returns, for each tick, whether one is under way."""
        begins = difference > threshold
        if not (self._active.any() or begins.any()):
            return np.zeros(len(difference), dtype=bool)
        active = latched(begins, ~(difference > ENDS_BELOW * threshold), self._active)
        self.counts += (active & ~np.vstack([self._active, active[:-1]])).sum(axis=0)
        self._active = active[-1]
        return np.asarray(active.any(axis=1))

    @property
    def axles(self) -> list[int]:
        return (np.flatnonzero(self.counts) + 1).tolist()


class WheelScorer:
    def __init__(self, layout: Layout, period: float) -> None:
        self._layout = layout
        self._slides, self._slips = _Events(layout.axles), _Events(layout.axles)
        self._lock = Longest(layout.axles, period)
        self._deep_slide = Longest(layout.axles, period)
        self._traction = self._coupler_force = self._adhesion_demand = 0.0
        self.flats = FlatScorer(layout, period)
        self._traction_ticks = 0
        self._waiting: list[Truth] = []
        self._pulling: list[bool] = []
        self._marked: list[int] = []  # places in `_waiting`
        self._eventful: list[bool] = []

    def add(self, truth: Truth, pulling: bool) -> None:
        if len(self._waiting) == BATCH:
            self._catch_up()
        self._waiting.append(truth)
        self._pulling.append(pulling)

    def mark(self) -> None:
        """The tick that was last added, for `eventful`."""
        self._marked.append(len(self._waiting) - 1)

    def eventful(self) -> Bools:
        """For each tick that was marked since the last call, whether a wheel slid or slipped."""
        if self._marked:
            self._catch_up()
        found, self._eventful = self._eventful, []
        return np.array(found, dtype=bool)

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        truths, wheels = self._waiting, Wheels(self._waiting, self._layout)
        self._traction += float(np.abs(wheels.rail_force[self._pulling] @ self._layout.driven).sum())
        self._traction_ticks += sum(self._pulling)
        self._coupler_force = float(np.fmax.reduce(wheels.coupler_force(), axis=None, initial=self._coupler_force))
        demand = wheels.adhesion_demand()
        self._adhesion_demand = float(np.fmax.reduce(demand, axis=None, initial=self._adhesion_demand))
        if (apart := wheels.apart()).any():
            self.flats.slide(wheels.wheel_speed, wheels.car_speed, wheels.rail_force * apart[:, None])
        else:
            self.flats.roll(wheels.wheel_speed)

        speed, wheel = np.abs(wheels.car_speed), np.abs(wheels.wheel_speed)
        behind, threshold = speed - wheel, slide_threshold(speed)
        eventful = self._slides.add(behind, threshold) | self._slips.add(-behind, threshold)
        self._eventful += eventful[self._marked].tolist()
        if (held := (wheel < _HELD_BY_MOTOR * speed) & (speed > LOCK_COUNTS_ABOVE)).any():
            motor_force = stacked([truth.motor_force for truth in truths], self._layout.axles)
            held &= motor_force * wheels.car_speed < -_LEAST_DRAG * speed
        self._lock.add(held | ((wheel < LOCKED) & (speed > LOCK_COUNTS_ABOVE)))
        self._deep_slide.add(behind > DEEP_SLIDE)
        self._waiting, self._pulling, self._marked = [], [], []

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
