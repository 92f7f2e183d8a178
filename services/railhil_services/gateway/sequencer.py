"""What the gateway decides in a run. It has no clock and no I/O, so all three clocks share it."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from railhil.control.odometry import Odometry
from railhil.frames import APPLY, HOLD, VENT, Actuation, Event, Floats, Sensors, State, Timing
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil_services.gateway.arbiter import Arbiter
from railhil_services.gateway.driver import Driver

_SETTLING_TIME = 1.0  # s at rest before a run counts as stopped


class Sequencer:
    """Each tick: `begin`, then `arbiter.offer` for each command, then `finish`; until `outcome` is set."""

    state: State

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.layout = Layout(scenario.train)
        self.tick = 0
        self.outcome = ""
        self.failure = ""
        self.events: list[Event] = []
        self.driver = Driver(scenario, self.layout)
        self.arbiter = Arbiter(self.layout, self.events.append)
        self.odometry = Odometry(self.layout, scenario.period)
        self._faults = deque(sorted(scenario.faults, key=lambda fault: fault.at))
        self._applied = self.layout.released()
        self._mass = self.layout.car_mass
        self._moved = False
        self._ticks_at_rest = 0
        self._settling_ticks = scenario.tick_at(_SETTLING_TIME)
        self._last_tick, self._last_outcome = _limit(scenario)

    def begin(self, sensors: Sensors) -> State:
        if sensors.car_mass is not self._mass and np.count_nonzero(weighed := sensors.car_mass > 0) < len(weighed):
            # A failed load sensor must not leave a car unbraked.
            sensors = replace(sensors, car_mass=np.where(weighed, sensors.car_mass, self.layout.car_mass))
        self._mass = sensors.car_mass
        motion = self.odometry.step(sensors, self._applied)
        demand = self.driver.demand(self.tick, sensors, motion)
        if self.failure:
            demand = replace(demand, emergency=True)
        self.state = State(self.tick, sensors, demand, motion, self._applied)
        return self.state

    def finish(self, timing: Timing, valve_requests: Floats | None = None) -> Actuation:
        """`valve_requests` are those of a real slide-protection unit, and NaN for the axles that it leaves to ours."""
        faults = []
        while self._faults and self.scenario.tick_at(self._faults[0].at) <= self.tick:
            faults.append(self._start(self._faults.popleft()))
        self._applied = self.arbiter.decide(self.tick, self.state.demand, self._mass)
        if valve_requests is not None and not self.failure:
            theirs = np.where(np.isin(valve_requests, (HOLD, VENT)), valve_requests, APPLY)
            self._applied.valve = np.where(np.isnan(valve_requests), self._applied.valve, theirs).astype(np.int64)
        self.outcome = self.outcome or self._outcome()
        self.tick += 1
        return Actuation(self._applied, timing, faults)

    def inject(self, fault: Fault) -> None:
        self._faults.appendleft(fault.model_copy(update={"at": 0.0}))

    def trip(self, cause: str) -> None:
        """Cut traction and apply the emergency brake for the rest of the run."""
        if not self.failure:
            self.failure = cause
            self.events.append(Event("trip", "gateway", f"{cause}: traction cut, emergency brake applied"))

    def _start(self, fault: Fault) -> str:
        if fault.service_lost:
            self.arbiter.ignored.add(fault.service_lost)
        if fault.service_restored:
            self.arbiter.ignored.discard(fault.service_restored)
        self.events.append(Event("fault", "plant", fault.describe()))
        return fault.to_json()

    def _outcome(self) -> str:
        state = self.state
        self._moved |= not state.motion.standstill
        resting = state.motion.standstill and (self.driver.finished or bool(self.failure))
        if resting and (state.demand.braking or (self._moved and not state.demand.traction)):
            self._ticks_at_rest += 1
        else:
            self._ticks_at_rest = 0
        if self._ticks_at_rest >= self._settling_ticks and (self.failure or self.scenario.until == "stopped"):
            return "stopped"
        return self._last_outcome if self.tick >= self._last_tick else ""


def _limit(scenario: Scenario) -> tuple[float, str]:
    """The tick on which the run ends at the latest, and its outcome then."""
    if isinstance(scenario.until, float):
        return scenario.tick_at(scenario.until), "time"
    return scenario.tick_at(scenario.longest_time) if scenario.until == "stopped" else math.inf, "time_limit"
