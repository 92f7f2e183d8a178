"""Reading recordings, including those that were cut short, and writing one without a recorder."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from google.protobuf.message import DecodeError
from mcap.exceptions import McapError
from mcap.records import Channel, Message, Metadata
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC
from zstandard import ZstdError

from railhil.control.roles import LAWS
from railhil.errors import InputError
from railhil.frames import Actuation, Event, State
from railhil.model.loading import parse_scenario
from railhil.model.scenario import Scenario
from railhil.truth import Truth
from railhil.v1 import frames_pb2 as pb
from railhil.wire import Encoder, from_message
from railhil_lab.ticks import Ending, Happening, Item, Tick
from railhil_services.recorder.file import METADATA, RECORDING_FORMAT, RecordingFile
from railhil_services.runtime.streams import MESSAGES, READ_AS

RECORDING = "run.mcap"

_FRAMES: dict[str, type] = {"state": State, "actuation": Actuation, "truth": Truth}
_LATENESS = 150  # ticks by which a frame may trail the others in the file


class Recording:
    """`path` is an MCAP file, or a result folder that holds one."""

    def __init__(self, path: Path) -> None:
        self.path = path / RECORDING if path.is_dir() else path
        first = next((frame for stream, _, frame in _messages(self.path) if stream == "scenario"), None)
        if first is None:
            raise InputError(f"{self.path}: not a railhil recording")
        self.run = pb.Run.FromString(first)
        self.scenario = parse_scenario(self.run.scenario, f"{self.path}, its scenario")

    def items(self) -> Iterator[Item]:
        """Ticks in order. A stretch that is missing is told as an event."""
        pending: dict[int, Tick] = {}
        ending, done, expected = None, -1, 0
        for item in self._parts():
            if isinstance(item, Ending):
                ending = item
            elif isinstance(item, Happening):
                yield item
            elif item[0] > done:
                _fill(pending.setdefault(item[0], Tick(item[0], None, {}, None, None)), item[1], item[2])
                if len(pending) > 2 * _LATENESS:
                    ready = [pending.pop(index) for index in sorted(pending)[:_LATENESS]]
                    yield from _with_gaps(ready, expected)
                    done, expected = ready[-1].index, ready[-1].index + 1
        # The plant answers the last actuation too, which belongs to no tick.
        last = ending.ticks if ending and not ending.failure else float("inf")
        yield from _with_gaps([pending[index] for index in sorted(pending) if index < last], expected)
        if ending is not None:
            yield ending

    def _parts(self) -> Iterator[Ending | Happening | tuple[int, str, Any]]:
        for stream, tick, frame in _messages(self.path):
            try:
                message = READ_AS[stream].FromString(frame)
            except DecodeError:
                continue
            if stream == "events":
                yield Happening(tick, message.kind, message.role, message.text)
            elif stream != "scenario":
                yield tick, stream, message
            elif message.phase == pb.PHASE_ENDED:
                yield Ending(message.outcome, message.failure, message.ticks)


def is_recording(path: Path) -> bool:
    if not path.is_file():
        return path.is_dir()
    with path.open("rb") as file:
        return file.read(len(MCAP0_MAGIC)) == MCAP0_MAGIC


def _fill(tick: Tick, stream: str, message: Any) -> None:
    """The first frame counts: a later one with the same tick is a replay."""
    if stream in _FRAMES and getattr(tick, stream) is None:
        setattr(tick, stream, from_message(_FRAMES[stream], message))
    elif stream in LAWS and message.header.valid:
        tick.commands.setdefault(stream, from_message(LAWS[stream].command, message))


def _with_gaps(ticks: list[Tick], expected: int) -> Iterator[Item]:
    for tick in ticks:
        if tick.index > expected:
            yield Happening(expected, "gap", "recorder", f"the recording lacks ticks {expected} to {tick.index - 1}")
        expected = tick.index + 1
        yield tick


def _messages(path: Path) -> Iterator[tuple[str, int, bytes]]:
    """Stream, tick and frame, up to the end of the file or to where it is damaged."""
    topics: dict[int, str] = {}
    try:
        with path.open("rb") as file:
            for record in StreamReader(file, validate_crcs=True).records:
                if isinstance(record, Channel):
                    topics[record.id] = record.topic.removeprefix("/")
                elif isinstance(record, Message) and topics.get(record.channel_id) in MESSAGES:
                    yield topics[record.channel_id], record.sequence, record.data
                elif isinstance(record, Metadata) and record.name == METADATA:
                    _check_format(path, record.metadata.get("format"))
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    except (McapError, ZstdError, struct.error, ValueError):
        return


def _check_format(path: Path, version: str | None) -> None:
    if version != str(RECORDING_FORMAT):
        raise InputError(f"{path}: this railhil reads recordings of format {RECORDING_FORMAT}, not {version}")


def join_segments(segments: Sequence[Path], run: pb.Run, period: float, target: Path) -> None:
    """One whole, indexed file from the recorder's. If they lack the run's end, `run` supplies it."""
    if len(segments) == 1 and is_whole(segments[0]) and not run.failure:
        segments[0].replace(target)
        return
    file, tick, ended = RecordingFile(target, run, period), 0, False
    for segment in segments:
        for stream, tick, frame in _messages(segment):
            if stream != "scenario" or (ended := pb.Run.FromString(frame).phase == pb.PHASE_ENDED):
                file.write(stream, tick, frame)
    if not ended:
        file.write("scenario", tick, run.SerializeToString())
    file.close()


def is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(MCAP0_MAGIC), 1))
        return file.read() == MCAP0_MAGIC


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
