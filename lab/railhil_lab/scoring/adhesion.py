"""How much of the rail's adhesion a stop used, where adhesion was what limited it."""

from functools import lru_cache

import numpy as np

from railhil.frames import Floats
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.rail import Stretch
from railhil.model.scenario import Scenario
from railhil.model.units import KMH
from railhil.truth import Truth
from railhil_lab.scoring.wheels import WheelScorer
from railhil_lab.ticks import Tick

_SAMPLE_TIME = 0.1  # s
_COUNTS_ABOVE = 5 * KMH
_SURELY_HELD = 0.5  # of friction times load: a smaller demand is not looked into unless a wheel slides
_GRID = 10  # steps per e-fold of load and speed, between which a peak's share of the friction is taken as constant


class AdhesionScorer:
    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._scenario, self._layout = scenario, layout
        self._rail = scenario.rail
        self._shoe_factor = scenario.actual.brake_friction
        self._stride = max(scenario.tick_at(_SAMPLE_TIME), 1)
        self._wet_factor = layout.per_axle(lambda vehicle: vehicle.brake.wet_factor)
        self._inertia = float(layout.axle_inertia(layout.car_mass * scenario.actual.mass).sum())
        lengths = layout.per_car(lambda vehicle: vehicle.length)
        setback = (np.cumsum(lengths) - lengths / 2)[layout.axle_car] - layout.bogie_offset - layout.axle_offset
        self._start = scenario.start_position - setback
        self._achieved = self._available = 0.0

    @property
    def percent(self) -> float | None:
        return 100 * self._achieved / self._available if self._available else None

    def add(self, tick: Tick, faults: list[Fault], wheels: WheelScorer) -> None:
        truth, state, actuation = tick.truth, tick.state, tick.actuation
        if not (truth and state and actuation):
            return
        for fault in faults:
            self._rail = fault.rail or self._rail
            self._shoe_factor = self._shoe_factor if fault.brake_friction is None else fault.brake_friction
        if tick.index % self._stride or not state.demand.braking or abs(truth.speed) < _COUNTS_ABOVE:
            return
        layout, applied = self._layout, actuation.applied
        air = layout.brake_force(applied.cylinder_demand, abs(truth.speed)) * self._shoe_factor
        brake = None if applied.emergency or "deceleration" in applied.fallbacks else tick.commands.get("deceleration")
        electric = (brake or applied).regeneration_torque * layout.force_per_torque
        limit = truth.friction * truth.axle_load
        wanted = self._inertia * (layout.train.emergency_deceleration if applied.emergency else state.demand.brake)
        held = _SURELY_HELD * limit
        if not (np.count_nonzero(air + electric > held) or wanted > held.sum() or wheels.eventful):
            return
        stretches = self._stretches(truth)
        peak = limit * _peak_shares(stretches, limit, abs(truth.speed))
        demand = electric + air * np.where([stretch.wet_shoes for stretch in stretches], self._wet_factor, 1.0)
        # While the whole train is short of adhesion, a controller cannot hide an axle by asking less of it.
        limited = (demand > peak) | ((wanted > peak.sum()) & (wanted * layout.inertia / layout.inertia.sum() > peak))
        self._achieved -= float(np.sign(truth.speed) * truth.rail_force @ limited)
        self._available += float(peak @ limited)

    def _stretches(self, truth: Truth) -> list[Stretch]:
        later_starts = [stretch.start for stretch in self._rail[1:]]
        return [self._rail[index] for index in np.searchsorted(later_starts, self._start + truth.position, "right")]


def _peak_shares(stretches: list[Stretch], limit: Floats, speed: float) -> Floats:
    steps = np.rint(_GRID * np.log(np.maximum(np.append(limit, speed), 1.0))).tolist()
    return np.array([_peak_share(stretch, step, steps[-1]) for stretch, step in zip(stretches, steps, strict=False)])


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
