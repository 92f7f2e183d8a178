"""How much of the rail's adhesion a stop used, where adhesion was what limited it."""

import numpy as np

from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.units import KMH
from railhil_lab.scoring.peaks import SURELY_HELD, RailPeaks
from railhil_lab.scoring.release import ReleaseScorer
from railhil_lab.scoring.wheels import WheelScorer
from railhil_lab.ticks import Tick

_SAMPLE_TIME = 0.1  # s
_COUNTS_ABOVE = 5 * KMH


class AdhesionScorer:
    def __init__(self, scenario: Scenario, layout: Layout, peaks: RailPeaks) -> None:
        self._layout, self._peaks = layout, peaks
        self._shoe_factor = scenario.actual.brake_friction
        self._stride = max(scenario.tick_at(_SAMPLE_TIME), 1)
        self._wet_factor = layout.per_axle(lambda vehicle: vehicle.brake.wet_factor)
        self._inertia = float(layout.axle_inertia(layout.car_mass * scenario.actual.mass).sum())
        self._achieved = self._available = 0.0
        self.release = ReleaseScorer(layout, self._stride * scenario.period)

    @property
    def percent(self) -> float | None:
        return 100 * self._achieved / self._available if self._available else None

    def add(self, tick: Tick, faults: list[Fault], wheels: WheelScorer) -> None:
        truth, state, actuation = tick.truth, tick.state, tick.actuation
        if not (truth and state and actuation):
            return
        for fault in faults:
            self._shoe_factor = self._shoe_factor if fault.brake_friction is None else fault.brake_friction
        self.release.add(actuation.applied)
        if tick.index % self._stride:
            return
        if not state.demand.braking or abs(truth.speed) < _COUNTS_ABOVE:
            self.release.longest.start_again()
            return
        layout, applied = self._layout, actuation.applied
        independent = applied.independent_brake * layout.independent * layout.service_pressure
        air = layout.brake_force(np.maximum(applied.cylinder_demand, independent), abs(truth.speed)) * self._shoe_factor
        brake = None if applied.emergency or "deceleration" in applied.fallbacks else tick.commands.get("deceleration")
        electric = (brake or applied).regeneration_torque * layout.force_per_torque
        limit = truth.friction * truth.axle_load
        wanted = self._inertia * (layout.train.emergency_deceleration if applied.emergency else state.demand.brake)
        held = SURELY_HELD * limit
        held_back = self.release.held_back(applied.regeneration_torque * layout.force_per_torque < electric)
        if not (np.count_nonzero((air + electric > held) | held_back) or wanted > held.sum() or wheels.eventful):
            self.release.longest.start_again()
            return
        stretches, peak = self._peaks.stretches(truth), self._peaks.forces(truth)
        demand = electric + air * np.where([stretch.wet_shoes for stretch in stretches], self._wet_factor, 1.0)
        self.release.judge(truth, held_back, np.minimum(demand, peak))
        # While the whole train is short of adhesion, a controller cannot hide an axle by asking less of it.
        limited = (demand > peak) | ((wanted > peak.sum()) & (wanted * layout.inertia / layout.inertia.sum() > peak))
        self._achieved -= float(np.sign(truth.speed) * truth.rail_force @ limited)
        self._available += float(peak @ limited)
