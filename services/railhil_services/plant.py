"""The twin as a service. It steps once for each actuation, and brakes by itself when those stop coming."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from railhil.frames import Actuation, Applied, Event, Measurement, TrueMotion
from railhil.model.faults import Fault
from railhil.model.scenario import Scenario
from railhil.v1 import frames_pb2 as pb
from railhil.wire import from_message
from railhil_services.runtime.follower import Follower
from railhil_services.runtime.options import Options
from railhil_services.runtime.rehearsal import OPTIONAL_PARTS, any_scenario, rehearse_fault
from railhil_services.runtime.service import IDLE_WAIT
from railhil_services.safety.emergency import EmergencyBrake
from railhil_services.safety.watchdog import WATCHDOG_TIME, Runout
from railhil_twin import Twin


class PlantService(Follower):
    def __init__(self, options: Options) -> None:
        super().__init__(options, ["scenario", "actuation"])
        Twin(any_scenario())  # compile or load the kernel before saying that we are ready
        Twin(any_scenario(**OPTIONAL_PARTS))
        rehearse_fault()
        self._due: float | None = None  # when the watchdog trips or, after that, when the next step is due
        self._runout: Runout | None = None
        self._simulated = self.metrics.counter("twin_simulated_seconds", "Time that the twin has simulated")
        self._stepping = self.metrics.counter("twin_stepping_seconds", "Time that it took to do so")

    def prepare(self, run: pb.Run) -> None:
        self._due = self._runout = None
        if run.phase != pb.PHASE_PREPARING:
            raise ValueError("the train's state was lost with the plant that began this run")
        scenario = Scenario.model_validate_json(run.scenario)
        self._twin, self._period = Twin(scenario), scenario.period
        self._safe = self._twin.layout.emergency(self._twin.sensors.car_mass)
        self._applied: Applied | None = None

    def phase_changed(self) -> None:
        if self._runout:
            return
        self._due = None
        if self.run.phase == pb.PHASE_RUNNING and self._twin.tick == 0:
            self._publish()
        if self.run.phase == pb.PHASE_RUNNING:
            self._feed()
        elif self.run.phase == pb.PHASE_ENDED and self.run.outcome == "failed" and self.run.clock == "realtime":
            self._trip("the gateway gave up the run")

    def handle(self, stream: str, message: Any, frame: bytes) -> None:
        began = time.perf_counter()
        if self._runout or message.header.tick != self._twin.tick or not message.header.valid:
            self.rejected("stale").inc()
            return
        actuation = from_message(Actuation, message)
        try:
            for fault in actuation.faults:
                self._twin.inject(Fault.model_validate_json(fault))
            self._step(self._obeyed(actuation))
        except (ValueError, IndexError):
            self.rejected("garbage").inc()
            return
        self.latest[stream] = frame
        self._feed()
        self.compute_time.observe(time.perf_counter() - began)

    def turn(self, timeout: float = IDLE_WAIT) -> None:
        began = time.monotonic()
        super().turn(timeout if self._due is None else min(timeout, self._due - began))
        # Only a read begun after the deadline proves silence. If this process stalled, frames may be waiting.
        if self._due is None or began < self._due:
            return
        if self._runout is None:
            self._trip(f"no actuation for {WATCHDOG_TIME * 1000:.0f} ms")
            return
        self._step(self._runout.applied)
        self._due = None if self._runout.over(self._twin.truth.speed) else self._due + self._period

    def _obeyed(self, actuation: Actuation) -> Applied:
        self._twin.impose(actuation.measured_pressure)
        if actuation.seed is not None:
            self._twin.seed(actuation.seed, actuation.applied)
        left = actuation.source == "hardware" and actuation.seed is None
        self._applied = self._safe if left else actuation.applied
        return self._applied

    def _feed(self) -> None:
        watching = self.run.clock == "realtime" and self.run.phase == pb.PHASE_RUNNING
        self._due = time.monotonic() + WATCHDOG_TIME if watching else None

    def _trip(self, cause: str) -> None:
        self._runout = Runout(self._at_least_as_hard(), self._period)
        self._twin.impose(np.zeros(0))
        # The train has run on under its last command all this while.
        if self._applied is not None and self._due is not None:
            for _ in range(round(WATCHDOG_TIME / self._period)):
                self._step(self._applied)
        self._due = time.monotonic()
        self.report(Event("trip", self.role, f"the plant's watchdog: {cause}: traction cut, emergency brake applied"))

    def _at_least_as_hard(self) -> Applied:
        """The safe state, with the air that it takes to replace what was last applied."""
        twin, sensors = self._twin, self._twin.sensors
        last = self._applied or self._safe
        brake = EmergencyBrake(twin.layout, last, sensors.cylinder_pressure, twin.truth.speed, sensors.car_mass)
        return replace(self._safe, cylinder_demand=brake.pressure)

    def _step(self, applied: Applied) -> None:
        began = time.perf_counter()
        self._twin.step(applied)
        took = time.perf_counter() - began
        self._publish()
        self._stepping.inc(took)
        self._simulated.inc(self._period)
        self.ticks.inc()

    def _publish(self) -> None:
        self.tick = self._twin.tick
        truth = self._twin.truth
        motion = TrueMotion(truth.position, truth.speed)
        self.publish("sensors", Measurement(self._twin.sensors, self._runout is not None, motion), self.tick)
        send = self.writer.publish if self._runout else self.writer.send_later
        send("truth", self.encoded("truth", truth, self.tick))
