"""How much of the rail's adhesion a stop used, where adhesion was what limited it."""

from typing import Any, NamedTuple

import numpy as np

from railhil.arrays import stacked
from railhil.frames import APPLY, Applied, Bools, Demand, Floats, Ints
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.units import KMH
from railhil.truth import Truth
from railhil_lab.recording.ticks import Tick
from railhil_lab.scoring.peaks import SURELY_HELD, RailPeaks
from railhil_lab.scoring.release import ReleaseScorer
from railhil_lab.scoring.spells import BATCH
from railhil_lab.scoring.wheels import WheelScorer
from railhil_services.recorder.wheels import SAMPLE_TIME

_BEYOND_ANY_RAIL = 100.0  # m/s2; an absurd demand would overflow
_COUNTS_ABOVE = 5 * KMH


class _Sample(NamedTuple):
    row: int  # among the valves that are waiting
    after_a_break: bool
    truth: Truth
    applied: Applied
    regeneration_torque: Floats  # before slide protection's cut
    deceleration: float


class AdhesionScorer:
    def __init__(self, scenario: Scenario, layout: Layout, peaks: RailPeaks, wheels: WheelScorer) -> None:
        self._layout, self._peaks, self._wheels = layout, peaks, wheels
        self._shoe_factor = scenario.actual.brake_friction
        self._stride = max(scenario.tick_at(SAMPLE_TIME), 1)
        self._wet_factor = layout.per_axle(lambda vehicle: vehicle.brake.wet_factor)
        self._inertia = float(layout.axle_inertia(layout.car_mass * scenario.actual.mass).sum())
        self._achieved = self._available = 0.0
        self._release = ReleaseScorer(layout, self._stride * scenario.period)
        self._samples: list[_Sample] = []
        self._valves: list[Ints] = []
        self._acted = np.zeros(layout.axles, dtype=bool)  # since the last sample, and before those valves
        self._in_a_break = False

    def inject(self, faults: list[Fault]) -> None:
        """Before any scorer gets their tick. The samples that are waiting belong to the old rail and shoes."""
        self._catch_up()
        self._peaks.inject(faults)
        for fault in faults:
            self._shoe_factor = self._shoe_factor if fault.brake_friction is None else fault.brake_friction

    def add(self, tick: Tick, demand: Demand, applied: Applied, truth: Truth) -> None:
        """The wheels' scorer has had this tick already."""
        self._valves.append(applied.valve)
        if tick.index % self._stride:
            return
        if demand.braking and not abs(truth.speed) < _COUNTS_ABOVE:
            replaced = applied.emergency or "deceleration" in applied.fallbacks
            brake = None if replaced else tick.commands.get("deceleration")
            asked = self._layout.train.emergency_deceleration if applied.emergency else demand.brake
            torque, row = (brake or applied).regeneration_torque, len(self._valves) - 1
            self._samples.append(_Sample(row, self._in_a_break, truth, applied, torque, asked))
            self._wheels.mark()
            self._in_a_break = False
        else:
            self._in_a_break = True
        if len(self._valves) > 2 * BATCH:
            self._catch_up()

    def metrics(self) -> dict[str, Any]:
        self._catch_up()
        return {
            "adhesion_used_pct": 100 * self._achieved / self._available if self._available else None,
            "max_release_time_s": self._release.longest.time,
        }

    def _catch_up(self) -> None:
        if not self._valves:
            return
        acted, samples, self._samples = self._valves_acted(), self._samples, []
        if not samples:
            return
        layout, truths = self._layout, [sample.truth for sample in samples]
        air = np.array([self._air(sample) for sample in samples])
        electric = np.array([sample.regeneration_torque for sample in samples]) * layout.force_per_torque
        cut = np.array([sample.applied.regeneration_torque for sample in samples]) * layout.force_per_torque < electric
        wanted = self._inertia * np.minimum([sample.deceleration for sample in samples], _BEYOND_ANY_RAIL)
        held = SURELY_HELD * np.array([truth.friction * truth.axle_load for truth in truths])
        held_back = self._release.held_back(acted | cut)
        doubtful = ((air + electric > held) | held_back).any(axis=1) | (wanted > held.sum(axis=1))
        idle = np.zeros_like(held_back)
        if len(rows := np.flatnonzero(doubtful | self._wheels.eventful())):
            idle[rows] = self._judge([truths[row] for row in rows], air[rows], electric[rows], wanted[rows, None])
        breaks = [row for row, sample in enumerate(samples) if sample.after_a_break]
        self._release.longest.add(np.insert(idle & held_back, breaks, False, axis=0))

    def _valves_acted(self) -> Bools:
        """For each sample that is waiting, since the one before it."""
        acting = np.vstack([self._acted, stacked(self._valves, self._layout.axles) > APPLY, np.zeros_like(self._acted)])
        acted = np.logical_or.reduceat(acting, [0, *(sample.row + 2 for sample in self._samples)], axis=0)
        self._valves, self._acted = [], acted[-1]
        return np.asarray(acted[:-1])

    def _air(self, sample: _Sample) -> Floats:
        layout, pressure = self._layout, sample.applied.cylinder_demand
        if share := sample.applied.independent_brake:
            pressure = np.maximum(pressure, share * layout.independent * layout.service_pressure)
        return layout.brake_force(pressure, abs(sample.truth.speed)) * self._shoe_factor

    def _judge(self, truths: list[Truth], air: Floats, electric: Floats, wanted: Floats) -> Bools:
        """Returns where a brake gave far less than was to be had."""
        layout, peak = self._layout, self._peaks.forces_on(truths)
        demand = electric + air * np.where(self._peaks.wet_shoes(truths), self._wet_factor, 1.0)
        # While the whole train is short of adhesion, a controller cannot hide an axle by asking less of it.
        short = (wanted > peak.sum(axis=1, keepdims=True)) & (wanted * layout.inertia / layout.inertia.sum() > peak)
        limited = (demand > peak) | short
        braking = -np.sign([[truth.speed] for truth in truths]) * np.array([truth.rail_force for truth in truths])
        self._achieved += float((braking * limited).sum())
        self._available += float((peak * limited).sum())
        return self._release.idle(truths, np.minimum(demand, peak))
