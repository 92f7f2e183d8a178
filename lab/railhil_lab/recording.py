"""Reading recordings, including those that are cut short or damaged, and writing one without a recorder."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from google.protobuf.message import DecodeError

from railhil.control.roles import LAWS
from railhil.errors import InputError
from railhil.frames import Actuation, Event, State
from railhil.model.loading import parse_scenario
from railhil.model.scenario import Scenario
from railhil.truth import Truth
from railhil.v1 import frames_pb2 as pb
from railhil.wire import Encoder, from_message
from railhil_lab.container import Damage, Frame, begins_as_mcap, frames_in, is_whole
from railhil_lab.ticks import Ending, Happening, Item, Tick
from railhil_services.recorder.file import RecordingFile
from railhil_services.runtime.streams import READ_AS

__all__ = ["DAMAGE", "GAP", "RECORDING", "Recording", "is_recording", "is_whole", "join_segments", "recorded"]

RECORDING = "run.mcap"
DAMAGE, GAP = "damage", "gap"  # kinds of event

_FRAMES: dict[str, type] = {"state": State, "actuation": Actuation, "truth": Truth}
_LATENESS = 150  # ticks by which a frame may trail the others in the file


class Recording:
    """`path` is an MCAP file, or a result folder that holds one."""

    def __init__(self, path: Path) -> None:
        self.path = path / RECORDING if path.is_dir() else path
        self.run = _first_announcement(self.path)
        self.scenario = parse_scenario(self.run.scenario, f"{self.path}, its scenario")

    def items(self) -> Iterator[Item]:
        """Ticks in order. A stretch that is missing is told as a `gap` event, and a fault of the file as `damage`."""
        reading = _Reading(self.scenario)
        for frame in frames_in(self.path):
            yield from reading.take(frame)
        yield from reading.finish()


class _Reading:
    """Sorts frames into ticks, and keeps count of what could not be read."""

    def __init__(self, scenario: Scenario) -> None:
        self._period = scenario.period
        self._cars, self._axles = len(scenario.train.cars), sum(car.axles for car in scenario.train.cars)
        self._pending: dict[int, Tick] = {}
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
            if len(self._pending) > 2 * _LATENESS:
                yield from self._released(sorted(self._pending)[:_LATENESS])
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
            yield _damage(newest, f"the recording {damage.what}, {_after(newest, self._period)}")
        elif ending is None:
            newest = self._expected - 1
            yield _damage(newest, f"the recording ends before the run did, {_after(newest, self._period)}")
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
        frame: Any = from_message(_FRAMES[stream], message) if message is not None and stream in _FRAMES else None
        if message is None or (frame is not None and not self._fits(frame)):
            self._unreadable.add((index, stream))
            return
        self._unreadable.discard((index, stream))
        if frame is not None:
            setattr(tick, stream, frame)
        elif message.header.valid:
            tick.commands[stream] = from_message(LAWS[stream].command, message)

    def _fits(self, frame: State | Actuation | Truth) -> bool:
        """Almost any bytes decode as some frame, but not as one of this train."""
        if isinstance(frame, Truth):
            return len(frame.wheel_speed) == self._axles
        if isinstance(frame, State):
            sensors = frame.sensors
            by_axle = (sensors.wheel_speed, sensors.cylinder_pressure, sensors.motor_torque, frame.motion.axle_speed)
            by_car = {len(sensors.acceleration), len(sensors.car_mass), len(sensors.coupler_force) + 1}
            if by_car != {self._cars} or set(map(len, by_axle)) != {self._axles}:
                return False
        return len(frame.applied.cylinder_demand) == len(frame.applied.valve) == self._axles

    def _released(self, indices: list[int]) -> Iterator[Item]:
        for index in indices:
            if index > self._expected:
                yield _gap(self._expected, index)
            self._expected = index + 1
            yield self._pending.pop(index)


def _gap(first: int, end: int) -> Happening:
    return Happening(first, GAP, "recorder", f"the recording lacks ticks {first} to {end - 1}")


def _damage(tick: int, text: str) -> Happening:
    return Happening(max(tick, 0), DAMAGE, "recorder", text)


def _after(tick: int, period: float) -> str:
    return "before its first tick" if tick < 0 else f"after tick {tick} ({tick * period:.2f} s)"


def _announcement(frame: Frame) -> pb.Run | None:
    with contextlib.suppress(DecodeError):
        return pb.Run.FromString(frame.data) if frame.stream == "scenario" else None
    return None


def _first_announcement(path: Path) -> pb.Run:
    damage = None
    for frame in frames_in(path):
        if isinstance(frame, Damage):
            damage = damage or frame
        elif run := _announcement(frame):
            return run
    if damage and begins_as_mcap(path):
        raise InputError(f"{path}: {damage.what}, before its scenario, so nothing in it can be read")
    raise InputError(f"{path}: not a railhil recording")


def is_recording(path: Path) -> bool:
    return begins_as_mcap(path) if path.is_file() else path.is_dir()


def join_segments(segments: Sequence[Path], run: pb.Run, period: float, target: Path) -> None:
    """One indexed file from the recorder's. If they lack the run's end, `run` supplies it.

    A segment's damage is kept as an event, because the new file itself is sound.
    """
    if len(segments) == 1 and not run.failure and _sound_to_the_end(segments[0]):
        segments[0].replace(target)
        return
    newest, ended = -1, False
    with contextlib.closing(RecordingFile(target, run, period)) as file:
        for number, segment in enumerate(segments, start=1):
            told = False
            for frame in frames_in(segment):
                if isinstance(frame, Frame):
                    announced = _announcement(frame)
                    if announced is None or announced.phase == pb.PHASE_ENDED:
                        file.write(*frame)
                        newest, ended = max(newest, frame.tick), ended or announced is not None
                elif not told:
                    told, tick = True, max(newest, 0)
                    text = f"the recording lacks some of part {number}, which {frame.what}, {_after(newest, period)}"
                    event = Encoder("recorder").encode(Event(DAMAGE, "recorder", text), run.run_id, tick)
                    file.write("events", tick, event)
        if not ended:
            file.write("scenario", max(newest, 0), run.SerializeToString())


def _sound_to_the_end(segment: Path) -> bool:
    ended = False
    for frame in frames_in(segment):
        if isinstance(frame, Damage):
            return False
        if frame.stream == "scenario" and (run := _announcement(frame)):
            ended |= run.phase == pb.PHASE_ENDED
    return ended


def recorded(items: Iterable[Item], scenario: Scenario, path: Path) -> Iterator[Item]:
    """Passes an inline run's items on, and writes them as the recorder would."""
    run = pb.Run(run_id="inline", phase=pb.PHASE_RUNNING, clock="inline", scenario=scenario.to_json())
    file, encoder = RecordingFile(path, run, scenario.period), Encoder("inline")

    def write(stream: str, tick: int, frame: Any) -> None:
        file.write(stream, tick, encoder.encode(frame, run.run_id, tick))

    try:
        for item in items:
            if isinstance(item, Tick):
                for stream, frame in ({name: getattr(item, name) for name in _FRAMES} | item.commands).items():
                    if frame is not None:
                        write(stream, item.index, frame)
            elif isinstance(item, Happening):
                write("events", item.tick, Event(item.kind, item.role, item.text))
            else:
                run.phase, run.outcome, run.failure, run.ticks = pb.PHASE_ENDED, *item
                file.write("scenario", item.ticks, run.SerializeToString())
            yield item
    finally:
        file.close()
