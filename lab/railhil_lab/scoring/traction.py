"""How much of the pull that was to be had a run used, and what its wheels paid for that."""

from typing import Any

import numpy as np

from railhil.frames import Demand
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.truth import Truth
from railhil_lab.scoring.peaks import SURELY_HELD, RailPeaks
from railhil_lab.scoring.spells import BATCH
from railhil_services.recorder.wheels import SAMPLE_TIME, Wheels


class TractionScorer:
    """The ceiling has each axle at the lesser of what the driver commands and its true peak, at its true load."""

    def __init__(self, scenario: Scenario, layout: Layout, peaks: RailPeaks) -> None:
        self._layout, self._peaks, self._period = layout, peaks, scenario.period
        self._settings = scenario.control.readhesion
        self._stride = max(scenario.tick_at(SAMPLE_TIME), 1)
        self._driven = np.flatnonzero(layout.driven)
        self._ramped = 0.0  # share of the motors' full force that the ramp has reached
        self._achieved = self._ceiling = self._spin = self._work = 0.0
        self._waiting: list[Truth] = []
        self._directions: list[float] = []

    def add(self, tick: int, truth: Truth, demand: Demand | None) -> None:
        if not (demand and demand.traction) or demand.emergency or demand.brake or not len(self._driven):
            self._ramped = 0.0
            return
        self._ramped += self._period / self._settings.ramp_time
        direction = -1.0 if demand.reverse else 1.0
        if tick % self._stride == 0:
            self._achieved += direction * float(truth.rail_force[self._driven].sum())
            self._ceiling += self._most_pull(truth, demand.traction, direction)
        self._waiting.append(truth)
        self._directions.append(direction)
        if len(self._waiting) == BATCH:
            self._catch_up()

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        wheels = Wheels(self._waiting, self._layout)
        slip = (wheels.wheel_speed - wheels.car_speed)[:, self._driven]
        self._spin = float(np.fmax.reduce(np.array(self._directions)[:, None] * slip, axis=None, initial=self._spin))
        self._work += self._period * float((wheels.rail_force[:, self._driven] * slip).sum())
        self._waiting, self._directions = [], []

    def _most_pull(self, truth: Truth, notch: float, direction: float) -> float:
        layout = self._layout
        motor = np.minimum(layout.max_traction * min(self._ramped, 1.0), notch * layout.power_limit(truth.speed))
        # What speeds the wheel up with the train never reaches the rail.
        at_rail = np.maximum(motor - layout.rotating_mass * max(direction * truth.acceleration, 0.0), 0.0)
        total = float(np.minimum(at_rail, notch * layout.max_traction).sum())
        most = np.minimum(at_rail, notch * self._settings.mu_cap * np.maximum(truth.axle_load, 1.0))
        if np.count_nonzero(most > SURELY_HELD * truth.friction * truth.axle_load):
            most = np.minimum(most, self._peaks.forces(truth))
        return min(float(most.sum()), total)

    def metrics(self) -> dict[str, Any]:
        self._catch_up()
        if not self._ceiling:
            return {}
        used = 100 * self._achieved / self._ceiling
        return {"traction_used_pct": used, "max_spin_mps": self._spin, "slip_work_j": self._work}
