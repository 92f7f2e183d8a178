"""Reading recordings, including those that are cut short or damaged."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.message import DecodeError

from railhil.control.roles import LAWS
from railhil.errors import InputError
from railhil.frames import Actuation, State, Timing
from railhil.model.loading import parse_scenario
from railhil.model.scenario import Scenario
from railhil.truth import Truth
from railhil.v1 import frames_pb2 as pb
from railhil.wire import from_message
from railhil_lab.recording.container import Damage, Frame, begins_as_mcap, frames_in
from railhil_lab.recording.ticks import Ending, Happening, Item, Tick
from railhil_services.runtime.streams import READ_AS

RECORDING = "run.mcap"
DAMAGE, GAP = "damage", "gap"  # kinds of event

_FRAMES: dict[str, type] = {"state": State, "actuation": Actuation, "truth": Truth}
_DOUBLE = 8  # bytes
_LATE_TICKS, _LATE_TIME = 150, 1.5  # a frame may trail the others in the file by the longer of these


class Recording:
    """`path` is an MCAP file, or a result folder that holds one."""

    def __init__(self, path: Path) -> None:
        self.path = path / RECORDING if path.is_dir() else path
        self.run = _first_announcement(self.path)
        self.scenario = parse_scenario(self.run.scenario, f"{self.path}, its scenario")

    def items(self) -> Iterator[Item]:
        """Ticks in order. A stretch that is missing, and was not thinned, is a `gap` event; a fault, `damage`."""
        return self._read(_Reading(self.scenario))

    def messages(self) -> Iterator[Item]:
        """The same, but a tick holds `wire.packed` messages in place of frames. That takes a third of the time."""
        return self._read(_MessageReading(self.scenario))

    def _read(self, reading: "_Reading") -> Iterator[Item]:
        for frame in frames_in(self.path):
            yield from reading.take(frame)
        yield from reading.finish()


class _Reading:
    """Sorts frames into ticks, and keeps count of what could not be read."""

    def __init__(self, scenario: Scenario) -> None:
        self._period = scenario.period
        self._cars, self._axles = len(scenario.train.cars), sum(car.axles for car in scenario.train.cars)
        self._lateness = max(_LATE_TICKS, scenario.tick_at(_LATE_TIME))
        self._pending: dict[int, Tick] = {}
        self._commands: dict[str, tuple[bytes, Any]] = {}  # the last of each role, encoded and decoded
        self._expected, self._newest = 0, -1
        self._ending: Ending | None = None
        self._damage: list[tuple[int, Damage]] = []  # each with the newest tick before it
        self._unreadable: set[tuple[int, str]] = set()

    def take(self, frame: Frame | Damage) -> Iterator[Item]:
        if isinstance(frame, Damage):
            self._damage.append((self._newest, frame))
            return
        stream, tick, data = frame
        try:
            message = READ_AS[stream].FromString(data)
        except DecodeError:
            message = None
        if stream in _FRAMES or stream in LAWS:
            if tick >= self._expected:
                self._fill(tick, stream, message)
            if len(self._pending) > 2 * self._lateness:
                yield from self._released(sorted(self._pending)[: self._lateness])
        elif message is None:
            self._unreadable.add((tick, stream))
        elif stream == "events":
            yield Happening(tick, message.kind, message.role, message.text)
        elif stream == "scenario" and message.phase == pb.PHASE_ENDED:
            self._ending = Ending(message.outcome, message.failure, message.ticks)

    def finish(self) -> Iterator[Item]:
        ending = self._ending
        # The plant answers the last actuation too, which belongs to no tick.
        last = ending.ticks if ending and not ending.failure else float("inf")
        yield from self._released([index for index in sorted(self._pending) if index < last])
        if ending and self._expected < ending.ticks:
            yield _gap(self._expected, ending.ticks)
        if self._damage:  # what follows the first is often only its echo
            newest, damage = self._damage[0]
            newest = min(newest, self._expected - 1)
            yield _damage(newest, f"the recording {damage.what}, {after(newest, self._period)}")
        elif ending is None:
            newest = self._expected - 1
            yield _damage(newest, f"the recording ends before the run did, {after(newest, self._period)}")
        if self._unreadable:
            (tick, stream), more = min(self._unreadable), len(self._unreadable) - 1
            text = f"the recording's {stream} frame of tick {tick} ({tick * self._period:.2f} s) cannot be read"
            yield _damage(tick, text + (f", nor can {more} more" if more else ""))
        if ending is not None:
            yield ending

    def _fill(self, index: int, stream: str, message: Any) -> None:
        """The first sound frame counts: any other with the same tick is a replay, or a stray."""
        self._newest = max(self._newest, index)
        tick = self._pending.get(index) or self._pending.setdefault(index, Tick(index, None, {}, None, None))
        if getattr(tick, stream) is not None if stream in _FRAMES else stream in tick.commands:
            return
        if message is None or (stream in _FRAMES and not self._fits(stream, message)):
            self._unreadable.add((index, stream))
            return
        self._unreadable.discard((index, stream))
        if stream in _FRAMES:
            setattr(tick, stream, self._frame(stream, message))
            if stream == "actuation" and message.omitted:
                tick.omitted = [from_message(Timing, timing) for timing in message.omitted]
        elif message.header.valid:
            tick.commands[stream] = self._command(stream, message)

    def _frame(self, stream: str, message: Any) -> Any:
        return from_message(_FRAMES[stream], message)

    def _command(self, role: str, message: Any) -> Any:
        """An idle law repeats itself, and its command is then the same object, as on the inline clock."""
        message.ClearField("header")
        body = message.SerializeToString()
        if role not in self._commands or body != self._commands[role][0]:
            self._commands[role] = body, from_message(LAWS[role].command, message)
        return self._commands[role][1]

    def _fits(self, stream: str, message: Any) -> bool:
        """Almost any bytes decode as some frame, but not as one of this train. Its arrays of doubles are bytes."""
        by_axle, by_car = _DOUBLE * self._axles, _DOUBLE * self._cars
        if stream == "truth":
            return len(message.wheel_speed) == by_axle
        if stream == "state":
            sensors = message.sensors
            axles = (sensors.wheel_speed, sensors.cylinder_pressure, sensors.motor_torque, message.motion.axle_speed)
            cars = {len(sensors.acceleration), len(sensors.car_mass), len(sensors.coupler_force) + _DOUBLE}
            if cars != {by_car} or set(map(len, axles)) != {by_axle}:
                return False
        applied = message.applied
        return len(applied.cylinder_demand) == by_axle and len(applied.valve) == self._axles

    def _released(self, indices: list[int]) -> Iterator[Item]:
        for index in indices:
            tick = self._pending.pop(index)
            if (first := index - len(tick.omitted)) > self._expected:
                yield _gap(self._expected, first)
            tick.omitted = tick.omitted[max(self._expected - first, 0) :]  # no tick counts twice
            self._expected = index + 1
            yield tick


class _MessageReading(_Reading):
    def _frame(self, stream: str, message: Any) -> Any:
        return message

    def _command(self, role: str, message: Any) -> Any:
        return message


def _gap(first: int, end: int) -> Happening:
    return Happening(first, GAP, "recorder", f"the recording lacks ticks {first} to {end - 1}")


def _damage(tick: int, text: str) -> Happening:
    return Happening(max(tick, 0), DAMAGE, "recorder", text)


def after(tick: int, period: float) -> str:
    return "before its first tick" if tick < 0 else f"after tick {tick} ({tick * period:.2f} s)"


def announcement(frame: Frame) -> pb.Run | None:
    with contextlib.suppress(DecodeError):
        return pb.Run.FromString(frame.data) if frame.stream == "scenario" else None
    return None


def _first_announcement(path: Path) -> pb.Run:
    damage = None
    for frame in frames_in(path):
        if isinstance(frame, Damage):
            damage = damage or frame
        elif run := announcement(frame):
            return run
    if damage and begins_as_mcap(path):
        raise InputError(f"{path}: {damage.what}, before its scenario, so nothing in it can be read")
    raise InputError(f"{path}: not a railhil recording")


def is_recording(path: Path) -> bool:
    return begins_as_mcap(path) if path.is_file() else path.is_dir()
