"""A scored run."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from railhil.control.roles import CONTROLLERS
from railhil.frames import BrakeApplication, Floats, UnitStatus
from railhil.model.expectations import METRICS, Expectation
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.signals import BOARDS_IN_CONTROL
from railhil_lab.recording.ticks import Ending, Happening, Item, Tick
from railhil_lab.scoring import brakes
from railhil_lab.scoring.adhesion import AdhesionScorer
from railhil_lab.scoring.coverage import Coverage
from railhil_lab.scoring.digest import Digest
from railhil_lab.scoring.fail_safes import FailSafeScorer
from railhil_lab.scoring.headway import HeadwayScorer
from railhil_lab.scoring.interventions import InterventionScorer
from railhil_lab.scoring.journey import JourneyScorer, Station
from railhil_lab.scoring.peaks import RailPeaks
from railhil_lab.scoring.protection import ProtectionScorer
from railhil_lab.scoring.response import ResponseScorer
from railhil_lab.scoring.stand_ins import stand_ins
from railhil_lab.scoring.stopping import StopScorer
from railhil_lab.scoring.summary import if_a_number, summary_of
from railhil_lab.scoring.supplies import SupplyScorer
from railhil_lab.scoring.timing import NOT_REAL_TIME, TimingScorer
from railhil_lab.scoring.trace import Trace
from railhil_lab.scoring.traction import TractionScorer
from railhil_lab.scoring.warnings import warnings_of
from railhil_lab.scoring.wheels import WheelScorer
from railhil_services.recorder.sensed import as_sensed
from railhil_services.safety.watchdog import AT_REST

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
        self._period = scenario.period
        self.layout = Layout(scenario.train)
        self.events: list[Happening] = []
        self.ending = Ending("failed", "the recording ends before the run did", 0)
        self.trace = Trace(scenario.period, max(_TRACED_AXLE_TICKS // self.layout.axles, 500) if keep is None else keep)
        self.stop = StopScorer(scenario.train)
        self.headway = HeadwayScorer(scenario.period)
        self.coverage = Coverage(self.layout, scenario.period)
        self.fail_safes = FailSafeScorer(scenario.period)
        self.clockwork = TimingScorer(scenario, self.fail_safes, paced=clock == "realtime")
        self._wheels = WheelScorer(self.layout, scenario.period)
        self._protection = ProtectionScorer(self.layout.axles, scenario.period)
        self._response = ResponseScorer(self.layout, scenario.period)
        self._supplies = SupplyScorer(self.layout)
        self._peaks = RailPeaks(scenario, self.layout)
        self._adhesion = AdhesionScorer(scenario, self.layout, self._peaks, self._wheels)
        self._traction = TractionScorer(scenario, self.layout, self._peaks)
        self._journey = (
            JourneyScorer(scenario.route(), scenario.start_position) if scenario.driver == "fastest" else None
        )
        self._interventions = InterventionScorer()
        self._applications: dict[float, BrakeApplication] = {}  # by start: a later word on one replaces the earlier
        self._digest = Digest(scenario.recording_stride)
        self._saturated_ticks = 0
        self._slower = [role for role in CONTROLLERS if scenario.cycle(role) > 1]
        self._standing: dict[str, Any] = {}  # their last commands, which stand until their next
        self._has_truth = False
        self.last_source = "twin"
        self.units: list[UnitStatus] = []
        self.source_ticks: Counter[str] = Counter()
        # Once the boards have been in control, the twin's truth is that of another train.
        self.from_sensors = scenario.starts_or_switches_to(BOARDS_IN_CONTROL)
        self.omitted_ticks = 0  # by a thinned recording
        before = None
        for item in items:
            if isinstance(item, Tick):
                for stand_in in stand_ins(before or item, item) if item.omitted else ():
                    self._add(stand_in)
                self.trace.add(self._add(item))
                before, self.omitted_ticks = item, self.omitted_ticks + len(item.omitted)
            elif isinstance(item, Happening):
                self.events.append(item)
            else:
                self.ending = item
        self.events.sort(key=lambda event: event.tick)

    def _add(self, tick: Tick) -> Tick:
        """Returns the tick as it was scored."""
        if self._slower:
            self._standing |= {role: tick.commands[role] for role in self._slower if role in tick.commands}
            tick = replace(tick, commands=self._standing | tick.commands)
        if tick.actuation:
            self.last_source = tick.actuation.source
            self.units = tick.actuation.units or self.units
            self.source_ticks[self.last_source] += 1
            self.from_sensors |= tick.actuation.source in BOARDS_IN_CONTROL
        if self.from_sensors:
            tick = replace(tick, truth=as_sensed(tick.state, self.layout) if tick.state else None)
            if tick.state:
                self.coverage.add_sensed(tick.state)
        self.coverage.add(tick)
        state, truth, time = tick.state, tick.truth, tick.index * self._period
        if tick.actuation and tick.actuation.running_out:
            self.clockwork.add(tick.actuation.timing)
            return tick
        self._interventions.add(tick)
        if estimate := tick.commands.get("estimator"):
            self._applications |= {application.start: application for application in estimate.applications}
        faults = []
        if tick.actuation and tick.actuation.faults:
            faults = [Fault.model_validate_json(text) for text in tick.actuation.faults]
            self._adhesion.inject(faults)
        demand = state.demand if state else None
        if truth:
            self._has_truth = True
            self.stop.add(time, truth.position, truth.speed, truth.acceleration, demand)
            self._supplies.add(truth)
            if state and self.stop.began and not self.stop.stopped:
                self._response.add(state.sensors, self.stop.began[2])
            self.headway.add(truth.position, truth.speed, demand)
            if self._journey is not None:
                self._journey.add(time, truth, demand)
            self._wheels.add(truth, pulling=bool(demand and demand.traction and not demand.emergency))
        if state and tick.actuation:
            applied = tick.actuation.applied
            if truth:
                self._protection.add(applied.valve, state.motion.standstill, truth.speed)
            if truth and not self.from_sensors:
                self._adhesion.add(tick, state.demand, applied, truth)
                self._traction.add(tick.index, truth, demand)
            self._digest.add(tick.index, state.sensors, applied)
            self.clockwork.add(tick.actuation.timing)
            self.fail_safes.add(tick.actuation, faults)
            brake = tick.commands.get("deceleration")
            in_control = "deceleration" not in applied.fallbacks and not applied.emergency
            self._saturated_ticks += bool(brake and brake.saturated and in_control)
        return tick

    @property
    def applications(self) -> list[BrakeApplication]:
        return list(self._applications.values())

    @property
    def flat_energies(self) -> Floats:
        """At the worst spot of one wheel of each axle."""
        return self._wheels.flats.worst_spots

    @property
    def digest(self) -> str:
        return self._digest.text

    @cached_property
    def stations(self) -> list[Station]:
        finished = self.ending.outcome == "stopped" and not self.ending.failure
        return self._journey.stations(finished=finished and not self._told("driven")) if self._journey else []

    @cached_property
    def observed(self) -> dict[str, Any]:
        """What the scorers saw. Where sensors were missing, the true figure may be worse."""
        if not self._has_truth:
            return {}
        found = self.stop.metrics() | self._wheels.metrics() | self._protection.metrics() | self._traction.metrics()
        found |= self._response.metrics() | self._supplies.metrics() | self._adhesion.metrics()
        found |= self._journey.metrics(self.stations) if self._journey else {}
        return found | {
            "rollback_m": self.headway.rollback,
            "interventions": self._interventions.count,
            "faulty_cars": brakes.faulty_cars(self.applications) if self.applications else None,
            "saturated_time_s": self._saturated_ticks * self.scenario.period,
            "fallback_time_s": self.fail_safes.time,
        }

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """By their keys in summary.json. None for a figure that could not be measured."""
        found = self.observed | dict.fromkeys(self.coverage.unmeasured())
        return {figure.key: if_a_number(found.get(figure.key)) for figure in METRICS.values()}

    @cached_property
    def timing(self) -> dict[str, Any]:
        return self.clockwork.figures()

    @property
    def timing_line(self) -> str:
        return self.clockwork.line and f"Timing: {self.clockwork.line}"

    @cached_property
    def warnings(self) -> list[str]:
        return warnings_of(self)

    @cached_property
    def checks(self) -> list[Check]:
        values = self.metrics | self.timing
        if self.clock != "realtime":
            values["late_ticks"] = None  # there were no deadlines to miss
        unjudged = {
            "faulty_cars": brakes.unjudged_cars(self.applications, self.layout.cars),
            "slid_axles": set(self.coverage.blind_axles),
            "slipped_axles": set(self.coverage.blind_axles),
        }
        checks = []
        for expectation in self.scenario.expectations:
            value, unknown = values[expectation.figure.key], unjudged.get(expectation.figure.key, set())
            passed = expectation.holds(value, unknown)
            checks.append(Check(expectation, value if passed or not expectation.holds(value) else None, passed))
        return checks

    @cached_property
    def rig_failure(self) -> str:
        """Why this run's figures say nothing about the controllers as they were configured; empty if they do."""
        ending = self.ending
        lost = [f"{name} service" if name in CONTROLLERS else name for name in self.fail_safes.lost_now]
        # Being stopped from outside is the only way in which an endless run can end.
        interrupted = ending.outcome == "aborted" and not (self.scenario.until == "never" and ending.ticks)
        causes = (
            ending.failure if ending.ticks else self._told("damage") or ending.failure,
            self._told("damage"),
            "the run was interrupted" if interrupted else "",
            self._told("switch_failed"),
            f"the {' and the '.join(lost)} was lost and did not come back" if lost else "",
            self.coverage.lack(ending.ticks),
            self.clockwork.line if self.clockwork.verdict == NOT_REAL_TIME else "",
        )
        return next(filter(None, causes), "")

    @property
    def passed(self) -> bool:
        return not self.rig_failure and not self.unfinished and all(check.passed for check in self.checks)

    @property
    def verdict(self) -> str:
        """One line for a person."""
        if self.rig_failure:
            return f"RIG FAILED: {self.rig_failure}"
        if self.unfinished:
            return f"FAILED: {self.unfinished}"
        if missed := [check.expectation.name for check in self.checks if not check.passed]:
            return f"FAILED: {', '.join(missed)}"
        return "PASSED" if self.checks else "PASSED (the scenario expects nothing)"

    @property
    def unfinished(self) -> str:
        """Why the run did not end as its scenario asks; empty if it did."""
        if self.ending.outcome == "stuck":
            return self._told("stuck") or "the train could get no further"
        if self.ending.outcome != "time_limit":
            return ""
        limit = f"the time limit of {self.scenario.longest_time:g} s"
        if abs(self.observed.get("final_speed_mps", 0.0)) < AT_REST:
            return f"the train was at rest, but the run had not finished at {limit}"
        return f"the train had not stopped at {limit}"

    def _told(self, kind: str) -> str:
        """The text of the first such event."""
        return next((event.text for event in self.events if event.kind == kind), "")

    @property
    def exit_code(self) -> int:
        return 3 if self.rig_failure else 0 if self.passed else 1

    def summary(self) -> dict[str, Any]:
        return summary_of(self)
