"""The most force that the rail could carry under each axle, by the twin's own creep curves."""

from functools import lru_cache

import numpy as np

from railhil.frames import Floats
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.rail import Stretch
from railhil.model.scenario import Scenario
from railhil.truth import Truth

SURELY_HELD = 0.5  # of friction times load: no peak lies lower, so a smaller demand need not be looked into
_GRID = 10  # steps per e-fold of load and speed, between which a peak's share of the friction is taken as constant


class RailPeaks:
    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._rail = _curves(scenario.rail)
        lengths = layout.per_car(lambda vehicle: vehicle.length)
        setback = (np.cumsum(lengths) - lengths / 2)[layout.axle_car] - layout.bogie_offset - layout.axle_offset
        self._start = scenario.start_position - setback

    def inject(self, faults: list[Fault]) -> None:
        for fault in faults:
            self._rail = _curves(fault.rail) if fault.rail else self._rail

    def stretches(self, truth: Truth) -> list[Stretch]:
        later_starts = [stretch.start for stretch in self._rail[1:]]
        return [self._rail[index] for index in np.searchsorted(later_starts, self._start + truth.position, "right")]

    def forces(self, truth: Truth) -> Floats:
        limit = truth.friction * truth.axle_load
        *steps, speed = np.rint(_GRID * np.log(np.maximum(np.append(limit, abs(truth.speed)), 1.0))).tolist()
        return limit * [_peak_share(*each, speed) for each in zip(self.stretches(truth), steps, strict=True)]


def _curves(rail: tuple[Stretch, ...]) -> list[Stretch]:
    """Without their profiles, which are slow to hash. The truth has each axle's friction, whatever made it."""
    return [stretch.model_copy(update={"profile": None}) for stretch in rail]


@lru_cache(maxsize=20_000)
def _peak_share(stretch: Stretch, limit_step: float, speed_step: float) -> float:
    """The peak of the twin's own creep curve, over friction times load."""
    from railhil_twin.adhesion import creep_force  # numba is slow to import, and most runs never come here
    from railhil_twin.assembly import build_rail

    rail = build_rail([stretch], 1)[0][0]
    limit, speed = np.exp(limit_step / _GRID), np.exp(speed_step / _GRID)
    load = limit / stretch.friction
    creeps = np.append(np.geomspace(1e-3, 1, 30), stretch.peak_creep)
    return float(max(creep_force(rail, stretch.friction, load, creep * speed, speed)[0] for creep in creeps) / limit)
