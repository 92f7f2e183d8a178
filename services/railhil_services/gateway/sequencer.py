"""What the gateway decides in a run. It has no clock and no I/O, so all three clocks share it."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from railhil.control.odometry import Odometry
from railhil.control.roles import CONTROLLERS
from railhil.frames import Actuation, Event, Sensors, State, Timing, TrueMotion
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil_services.gateway.arbiter import UNITS, Arbiter
from railhil_services.gateway.commands import Commands, lost_after
from railhil_services.gateway.ending import DeadEnd, Rest, last_tick
from railhil_services.gateway.train_driver import TrainDriver
from railhil_services.gateway.units import Answer
from railhil_services.safety.watchdog import AT_REST

_LONGEST_RUN_OUT = 60.0  # s


class Sequencer:
    """Each tick: `begin`, then `offer` for each command, then `finish`; until `outcome` is set."""

    state: State

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.layout = Layout(scenario.train)
        self.tick = 0
        self.outcome = ""
        self.failure = ""
        self.on_boards = False
        self.events: list[Event] = []
        self._motion = TrueMotion(0.0, 0.0)
        self._after_run_out = ""  # the outcome of a run that is over, but whose train is still being braked
        self.driver = TrainDriver(scenario, self.layout)
        self.lost_after = {role: lost_after(scenario, scenario.cycle(role)) for role in CONTROLLERS}
        self.arbiter = Arbiter(self.layout, self.events.append, self.lost_after | {UNITS: lost_after(scenario)})
        self._commands = Commands(scenario, self.arbiter)
        self.cycles = self._commands.cycles
        self.odometry = Odometry(self.layout, scenario.period)
        self._faults = deque(sorted(scenario.faults, key=lambda fault: fault.at))
        self._applied = self.layout.released()
        self._mass = self.layout.car_mass
        self._rest, self._dead_end = Rest(scenario), DeadEnd(scenario)
        self._last_tick, self._last_outcome = last_tick(scenario)
        self._last_switch = max((scenario.tick_at(switch.at) for switch in scenario.switches), default=-1)

    def begin(self, sensors: Sensors, truth: TrueMotion | None = None) -> State:
        """`truth` only decides when the run ends. Without it, as on boards, the odometry has to."""
        if sensors.car_mass is not self._mass and np.count_nonzero(weighed := sensors.car_mass > 0) < len(weighed):
            # A failed load sensor must not leave a car unbraked.
            sensors = replace(sensors, car_mass=np.where(weighed, sensors.car_mass, self.layout.car_mass))
        self._mass = sensors.car_mass
        applied, degree = self._applied, self.arbiter.slide_degree
        # Beside a slide unit the degree is not applied, but the odometry must still know that wheels are being worked.
        motion = self.odometry.step(
            sensors, applied if applied.slide_degree is degree else replace(applied, slide_degree=degree)
        )
        self._motion = truth or TrueMotion(motion.position, 0.0 if motion.standstill else motion.speed)
        demand = self.driver.demand(self.tick, sensors, motion)
        if self.failure or self._after_run_out:
            demand = replace(demand, emergency=True)
        self.state = State(self.tick, sensors, demand, motion, self._applied)
        return self.state

    def offer(self, role: str, asked: int, command: Any) -> None:
        """The answer to the state of tick `asked`. None stands for one that its writer marked invalid."""
        self._commands.offer(role, asked, command, self.tick)

    def finish(self, timing: Timing, answers: Sequence[Answer] = ()) -> Actuation:
        """`answers` are those of real units. After a trip they are no longer heard."""
        self._commands.release(self.tick)  # before any fault, like a command that came in this very tick
        faults = []
        while self._faults and self.scenario.tick_at(self._faults[0].at) <= self.tick:
            faults.append(self._start(self._faults.popleft()))
        self.arbiter.offer_units(self.tick, () if self.failure else answers)
        self._applied = self.arbiter.decide(self.tick, self.state.demand, self._mass, self.state)
        running_out = bool(self._after_run_out)
        if running_out:
            self._run_out()
        elif not self.outcome and (outcome := self._outcome()):
            self.end(outcome)
        self.tick += 1
        return Actuation(self._applied, timing, faults, running_out=running_out)

    def end(self, outcome: str) -> None:
        """A real train is not left moving: it is first braked to rest, with slide protection."""
        if self.outcome or self._after_run_out:
            return
        if self.failure or not self.on_boards or abs(self._motion.speed) < AT_REST:
            self.outcome = outcome
            return
        self._after_run_out, self._last_tick = outcome, self.tick + self.scenario.tick_at(_LONGEST_RUN_OUT)
        self.events.append(Event("run_out", "gateway", "the run is over; braking the train to rest"))

    def _run_out(self) -> None:
        at_rest = abs(self._motion.speed) < AT_REST
        if at_rest or self.tick >= self._last_tick:
            self.outcome = self.outcome or self._after_run_out
        if self.tick >= self._last_tick and not at_rest:
            text = (
                f"The train was not at rest after {_LONGEST_RUN_OUT:g} s of braking. The boards hold their safe values."
            )
            self.events.append(Event("warning", "gateway", text))

    def inject(self, fault: Fault) -> None:
        self._faults.appendleft(fault.model_copy(update={"at": 0.0}))

    def trip(self, cause: str) -> None:
        """Cut traction and apply the emergency brake for the rest of the run."""
        if not self.failure:
            self.failure = cause
            self._dead_end.start_again()
            self.events.append(Event("trip", "gateway", f"{cause}: traction cut, emergency brake applied"))

    def _start(self, fault: Fault) -> str:
        if fault.service_lost:
            self.arbiter.ignored.add(fault.service_lost)
        if fault.service_restored:
            self.arbiter.ignored.discard(fault.service_restored)
        self.events.append(Event("fault", "plant", fault.describe()))
        return fault.to_json()

    def _outcome(self) -> str:
        if self.failure or self.scenario.until == "stopped":
            stopped = self._rest.reached(self._motion, self.state.demand)
            if not (self.failure or self.driver.finished):
                self._rest.start_again()
            elif stopped:
                return "stopped"
            if cause := self._hopeless():
                self.events.append(Event("stuck", "gateway", cause))
                return "stuck"
        return self._last_outcome if self.tick >= self._last_tick else ""

    def _hopeless(self) -> str:
        """Why the train will never stop as it should; empty while it still may."""
        more_to_come = self.driver.manual or self._faults or self.tick <= self._last_switch
        if self.failure or (self.driver.finished and not more_to_come):
            return self._dead_end.with_handles_fixed(self._motion, self.state.demand)
        if self.scenario.driver == "fastest" and not more_to_come:
            return self._dead_end.on_a_journey(self._motion, self.state.demand)
        return ""
