"""The most force that the rail could carry under each axle, by the twin's own creep curves."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from railhil.frames import Bools, Floats, Ints
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.rail import Stretch
from railhil.model.scenario import Scenario
from railhil.truth import Truth

SURELY_HELD = 0.5  # of friction times load: no peak lies lower, so a smaller demand need not be looked into
_GRID = 10  # steps per e-fold of load and speed, between which a peak's share of the friction is taken as constant
_STEPS = 256  # up to 100 GN
_CREEPS = np.geomspace(1e-3, 1, 30)


class RailPeaks:
    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._rail = _curves(scenario.rail)
        lengths = layout.per_car(lambda vehicle: vehicle.length)
        setback = (np.cumsum(lengths) - lengths / 2)[layout.axle_car] - layout.bogie_offset - layout.axle_offset
        self._start = scenario.start_position - setback

    def inject(self, faults: list[Fault]) -> None:
        for fault in faults:
            self._rail = _curves(fault.rail) if fault.rail else self._rail

    def wet_shoes(self, truths: Sequence[Truth]) -> Bools:
        """Like `forces_on`, a row for each tick."""
        return np.array([stretch.wet_shoes for stretch in self._rail], dtype=bool)[self._stretches(truths)]

    def forces(self, truth: Truth) -> Floats:
        return np.asarray(self.forces_on([truth])[0])

    def forces_on(self, truths: Sequence[Truth]) -> Floats:
        limit = np.array([truth.friction * truth.axle_load for truth in truths])
        steps = _step(limit), _step(np.array([[abs(truth.speed)] for truth in truths]))
        # Few of the axles and ticks differ in stretch and steps, and each such cell is looked up once.
        cells, places = np.unique(
            (self._stretches(truths) * _STEPS + steps[0]) * _STEPS + steps[1], return_inverse=True
        )
        shares = [_peak_share(self._rail[c // _STEPS**2], c // _STEPS % _STEPS, c % _STEPS) for c in cells.tolist()]
        return np.asarray(limit * np.array(shares)[places].reshape(limit.shape))

    def _stretches(self, truths: Sequence[Truth]) -> Ints:
        positions = self._start + np.array([[truth.position] for truth in truths])
        return np.searchsorted([stretch.start for stretch in self._rail[1:]], positions, "right")


def _step(values: Floats) -> Ints:
    return np.asarray(np.fmin(np.rint(_GRID * np.log(np.fmax(values, 1.0))), _STEPS - 1), dtype=np.int64)


def _curves(rail: tuple[Stretch, ...]) -> list[Stretch]:
    """Without their profiles, which are slow to hash. The truth has each axle's friction, whatever made it."""
    return [stretch.model_copy(update={"profile": None}) for stretch in rail]


@lru_cache(maxsize=20_000)
def _peak_share(stretch: Stretch, limit_step: int, speed_step: int) -> float:
    """The peak of the twin's own creep curve, over friction times load."""
    from railhil_twin.adhesion import greatest_force  # numba is slow to import, and most runs never come here
    from railhil_twin.assembly import build_rail

    limit, speed = np.exp(limit_step / _GRID), np.exp(speed_step / _GRID)
    load = limit / stretch.friction
    creeps = np.append(_CREEPS, stretch.peak_creep)
    return float(greatest_force(build_rail([stretch], 1)[0], float(stretch.friction), load, creeps, speed) / limit)
