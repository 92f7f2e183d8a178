"""A scored run."""

import hashlib
import struct
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from railhil.frames import Applied, BrakeApplication, Sensors
from railhil.model.expectations import METRICS, Expectation
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.signals import BOARDS_IN_CONTROL
from railhil_lab.scoring import brakes
from railhil_lab.scoring.adhesion import AdhesionScorer
from railhil_lab.scoring.interventions import InterventionScorer
from railhil_lab.scoring.journey import JourneyScorer
from railhil_lab.scoring.protection import ProtectionScorer
from railhil_lab.scoring.sensed import NEEDS_TRUTH, as_sensed
from railhil_lab.scoring.stopping import StopScorer
from railhil_lab.scoring.timing import TimingScorer
from railhil_lab.scoring.trace import Trace
from railhil_lab.scoring.wheels import WheelScorer
from railhil_lab.ticks import Ending, Happening, Item, Tick

SUMMARY_FORMAT = 1
_SENSED = attrgetter("wheel_speed", "acceleration", "cylinder_pressure", "coupler_force", "motor_torque", "car_mass")
_APPLIED = attrgetter("cylinder_demand", "valve", "traction_torque", "regeneration_torque")
_TRACED_AXLE_TICKS = 250_000


class Check(NamedTuple):
    expectation: Expectation
    value: Any
    passed: bool


class Result:
    """Reads a run to its end. `keep` bounds how many ticks `trace` holds."""

    def __init__(self, scenario: Scenario, clock: str, items: Iterable[Item], keep: int | None = None) -> None:
        self.scenario = scenario
        self.clock = clock
        self.layout = Layout(scenario.train)
        self.events: list[Happening] = []
        self.ending = Ending("failed", "the recording ends before the run did", 0)
        self.trace = Trace(scenario.period, max(_TRACED_AXLE_TICKS // self.layout.axles, 500) if keep is None else keep)
        self.stop = StopScorer(scenario.train)
        self.clockwork = TimingScorer(scenario.period, paced=clock == "realtime")
        self._wheels = WheelScorer(self.layout, scenario.period)
        self._protection = ProtectionScorer(self.layout.axles, scenario.period)
        self._adhesion = AdhesionScorer(scenario, self.layout)
        self._journey = (
            JourneyScorer(scenario.route(), scenario.start_position) if scenario.driver == "fastest" else None
        )
        self._interventions = InterventionScorer()
        self._applications: dict[float, BrakeApplication] = {}  # by start: a later word on one replaces the earlier
        self._digest = hashlib.sha256()
        self._saturated_ticks = self._fallback_ticks = self._whole_ticks = 0
        self._lost: list[str] = []
        self._has_truth = False
        self.source_ticks: Counter[str] = Counter()
        # Once the boards have been in control, the twin's truth is that of another train.
        self.from_sensors = any(s in BOARDS_IN_CONTROL for s in (scenario.source, *(w.to for w in scenario.switches)))
        for item in items:
            if isinstance(item, Tick):
                self._add(item)
            elif isinstance(item, Happening):
                self.events.append(item)
            else:
                self.ending = item
        self.events.sort(key=lambda event: event.tick)

    def _add(self, tick: Tick) -> None:
        if tick.actuation:
            self.source_ticks[tick.actuation.source] += 1
            self.from_sensors |= tick.actuation.source in BOARDS_IN_CONTROL
        if self.from_sensors:
            tick = replace(tick, truth=as_sensed(tick.state, self.layout) if tick.state else None)
        state, truth, time = tick.state, tick.truth, tick.index * self.scenario.period
        self.trace.add(tick)
        self._interventions.add(tick)
        if estimate := tick.commands.get("estimator"):
            self._applications |= {application.start: application for application in estimate.applications}
        demand = state.demand if state else None
        if truth:
            self._has_truth = True
            self.stop.add(time, truth.position, truth.speed, truth.acceleration, demand)
            if self._journey is not None:
                self._journey.add(time, truth, bool(demand and demand.brake))
            self._wheels.add(truth, pulling=bool(demand and demand.traction and not demand.emergency))
        if state and tick.actuation:
            applied = tick.actuation.applied
            if truth:
                self._protection.add(applied.valve, state.motion.standstill, truth.speed)
            if truth and not self.from_sensors:
                self._adhesion.add(tick, self._wheels)
            self._whole_ticks += 1
            self._digest.update(_bits(state.sensors, applied))
            self.clockwork.add(tick.actuation.timing)
            self._lost = applied.fallbacks
            self._fallback_ticks += bool(applied.fallbacks)
            brake = tick.commands.get("deceleration")
            in_control = "deceleration" not in applied.fallbacks and not applied.emergency
            self._saturated_ticks += bool(brake and brake.saturated and in_control)

    @property
    def applications(self) -> list[BrakeApplication]:
        return list(self._applications.values())

    @property
    def digest(self) -> str:
        return self._digest.hexdigest()

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """By their keys in summary.json."""
        found = self.stop.metrics() | self._wheels.metrics() | self._protection.metrics() if self._has_truth else {}
        found |= self._journey.metrics() if self._journey else {}
        found["adhesion_used_pct"] = self._adhesion.percent
        found["interventions"] = self._interventions.count
        found["faulty_cars"] = brakes.faulty_cars(self.applications) if self.applications else None
        found["saturated_time_s"] = self._saturated_ticks * self.scenario.period
        found["fallback_time_s"] = self._fallback_ticks * self.scenario.period
        found |= dict.fromkeys(NEEDS_TRUTH if self.from_sensors else ())
        return {figure.key: found.get(figure.key) for figure in METRICS.values()}

    @cached_property
    def timing(self) -> dict[str, Any]:
        return self.clockwork.figures()

    @cached_property
    def checks(self) -> list[Check]:
        values = self.metrics | self.timing
        return [
            Check(expectation, values[expectation.figure.key], expectation.holds(values[expectation.figure.key]))
            for expectation in self.scenario.expectations
        ]

    @property
    def rig_failure(self) -> str:
        """Why this run's figures say nothing about the controllers as they were configured; empty if they do."""
        scripted = {fault.service_lost for fault in self.scenario.faults}
        if self.ending.failure:
            return self.ending.failure
        if self.ending.outcome == "aborted":
            return "the run was interrupted"
        if refused := [event.text for event in self.events if event.kind == "switch_failed"]:
            return refused[0]
        if lost := [role for role in self._lost if role not in scripted]:
            return f"the {' and '.join(lost)} service was lost and did not come back"
        if self._whole_ticks < self.ending.ticks:
            return f"the recording lacks {self.ending.ticks - self._whole_ticks} of {self.ending.ticks} ticks"
        return ""

    @property
    def passed(self) -> bool:
        return not self.rig_failure and self.ending.outcome != "time_limit" and all(c.passed for c in self.checks)

    @property
    def verdict(self) -> str:
        """One line for a person."""
        if self.rig_failure:
            return f"RIG FAILED: {self.rig_failure}"
        if self.ending.outcome == "time_limit":
            return f"FAILED: the train had not stopped at the time limit of {self.scenario.longest_time:g} s"
        if missed := [check.expectation.name for check in self.checks if not check.passed]:
            return f"FAILED: {', '.join(missed)}"
        return "PASSED" if self.checks else "PASSED (the scenario expects nothing)"

    @property
    def exit_code(self) -> int:
        return 3 if self.rig_failure else 0 if self.passed else 1

    def summary(self) -> dict[str, Any]:
        return {
            "format": SUMMARY_FORMAT,
            "scenario": self.scenario.name,
            "clock": self.clock,
            "passed": self.passed,
            "verdict": self.verdict,
            "outcome": self.ending.outcome,
            "scored_from": "sensors" if self.from_sensors else "truth",
            "sources": list(self.source_ticks),
            "digest": self.digest,
            "metrics": self.metrics,
            "timing": self.timing,
            "expectations": [_described(check) for check in self.checks],
            "stops": [brakes.described(application) for application in self.applications],
            "events": [
                {
                    "time_s": event.tick * self.scenario.period,
                    "kind": event.kind,
                    "role": event.role,
                    "text": event.text,
                }
                for event in self.events
            ],
        }


def _bits(sensors: Sensors, applied: Applied) -> bytes:
    flags = struct.pack("<??d", sensors.regeneration_available, applied.emergency, applied.independent_brake)
    return b"".join([array.tobytes() for array in (*_SENSED(sensors), *_APPLIED(applied))]) + flags


def _described(check: Check) -> dict[str, Any]:
    expectation = check.expectation
    limits: dict[str, Any] = {"min": expectation.minimum, "max": expectation.maximum}
    if expectation.includes or expectation.excludes:
        limits = {"includes": list(expectation.includes), "excludes": list(expectation.excludes)}
    return {"key": expectation.figure.key, "value": check.value, "passed": check.passed} | limits
