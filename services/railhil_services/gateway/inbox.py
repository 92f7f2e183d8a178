"""What has reached the gateway during a run: commands, sensors and word of progress."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from railhil.control.roles import CONTROLLERS
from railhil.frames import Sensors, TrueMotion
from railhil.v1 import frames_pb2 as pb
from railhil.wire import from_message, packed
from railhil_services.gateway.sequencer import Sequencer
from railhil_services.runtime.service import Service


class Inbox:
    def __init__(self, service: Service, sequencer: Sequencer) -> None:
        self._service = service
        self._sequencer = sequencer
        self._plant_tick = -1
        self._last: dict[str, tuple[bytes, Any]] = {}
        self.sensors: Sensors | None = None
        self.true_motion: TrueMotion | None = None
        self.sensed_at = -1  # the gateway's tick to which `sensors` belong
        self.heard_at = 0  # the last tick on which anything came
        self.plant_tripped = False
        self.contradicted = False  # the newest announcement on the bus is not the run as it stands
        self._stride = sequencer.scenario.stride
        self.answered = dict.fromkeys(CONTROLLERS, -1)  # the tick that began the last cycle that each has answered
        self.answered_at = dict.fromkeys(CONTROLLERS, 0.0)
        self.skipped: set[str] = set()  # who answered a later state in place of its cycle's first
        self.misses = dict.fromkeys(CONTROLLERS, 0)
        self.progress: dict[str, pb.Progress] = {}

    def wait(self, satisfied: Callable[[], bool], waits: Iterable[float]) -> bool:
        for timeout in waits:
            if satisfied() or self._service.stopping:
                break
            self.read(timeout)
        return satisfied()

    def read(self, timeout: float) -> None:
        for stream, message, frame in self._service.receive(timeout):
            self.heard_at = self._sequencer.tick
            if stream in CONTROLLERS:
                self._command(stream, message, frame)
            elif stream == "sensors":
                self._measurement(message)
            elif stream == "scenario":
                self.contradicted = message != self._service.run
            elif stream == "progress":
                self.progress[message.role] = message

    def _command(self, role: str, message: Any, frame: bytes) -> None:
        tick = message.header.tick * self._stride
        asked = tick - tick % self._sequencer.cycles[role].ticks
        if asked <= self.answered[role] and asked != tick:  # an outside process may answer every state
            return
        if asked <= self.answered[role] or tick > self._sequencer.tick:
            self._service.rejected("stale").inc()
            return
        if asked != tick:
            self.skipped.add(role)
        self.answered[role], self.answered_at[role], self.misses[role] = asked, time.monotonic(), 0
        self._service.latest[role] = frame
        self._sequencer.offer(role, asked, self._decoded(role, message) if message.header.valid else None)

    def _decoded(self, role: str, message: Any) -> Any:
        """An idle controller repeats itself. The arbiter then gets the same object, and need not check it again."""
        message.ClearField("header")
        message.ClearField("terms")  # they are for the recorder
        body = message.SerializeToString()
        if role not in self._last or body != self._last[role][0]:
            command = CONTROLLERS[role].command
            self._last[role] = body, from_message(command, packed(command.__name__).FromString(body))
        return self._last[role][1]

    def _measurement(self, message: pb.Measurement) -> None:
        tick, now = message.header.tick, self._sequencer.tick
        # Once its watchdog has tripped, the plant counts ticks by itself.
        if tick <= self._plant_tick or (tick > now and not message.watchdog_tripped) or not message.header.valid:
            self._service.rejected("stale").inc()
            return
        sensors = from_message(Sensors, message.sensors)
        if not self._fits(sensors):
            self._service.rejected("garbage").inc()
            return
        self.plant_tripped |= message.watchdog_tripped
        self._plant_tick, self.sensors = tick, sensors
        self.true_motion = from_message(TrueMotion, message.true_motion) if message.HasField("true_motion") else None
        self.sensed_at = now if message.watchdog_tripped else tick

    def _fits(self, sensors: Sensors) -> bool:
        axles, cars = self._sequencer.layout.axles, self._sequencer.layout.cars
        return (
            len(sensors.wheel_speed) == len(sensors.cylinder_pressure) == len(sensors.motor_torque) == axles
            and len(sensors.acceleration) == len(sensors.car_mass) == len(sensors.coupler_force) + 1 == cars
            and len(sensors.reservoir_pressure) == (cars if self._sequencer.layout.train.air_supply else 0)
        )
