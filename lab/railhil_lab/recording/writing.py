"""Writing a recording without a recorder: from its segments, or from an inline run."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from railhil.frames import Event
from railhil.model.scenario import Scenario
from railhil.v1 import frames_pb2 as pb
from railhil.wire import Encoder
from railhil_lab.recording.container import Damage, Frame, frames_in
from railhil_lab.recording.reading import DAMAGE, after, announcement
from railhil_lab.recording.ticks import Ending, Happening, Item, Tick
from railhil_services.recorder.file import RecordingFile
from railhil_services.recorder.sieve import with_omitted
from railhil_services.recorder.thinning import Thinner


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
                    announced = announcement(frame)
                    if announced is None or announced.phase == pb.PHASE_ENDED:
                        file.write(*frame)
                        newest, ended = max(newest, frame.tick), ended or announced is not None
                elif not told:
                    told, tick = True, max(newest, 0)
                    text = f"the recording lacks some of part {number}, which {frame.what}, {after(newest, period)}"
                    event = Encoder("recorder").encode(Event(DAMAGE, "recorder", text), run.run_id, tick)
                    file.write("events", tick, event)
        if not ended:
            file.write("scenario", max(newest, 0), run.SerializeToString())


def _sound_to_the_end(segment: Path) -> bool:
    ended = False
    for frame in frames_in(segment):
        if isinstance(frame, Damage):
            return False
        if frame.stream == "scenario" and (run := announcement(frame)):
            ended |= run.phase == pb.PHASE_ENDED
    return ended


def recorded(items: Iterable[Item], scenario: Scenario, path: Path) -> Iterator[Item]:
    """Writes an inline run's items as the recorder would, and passes on those that it has kept."""
    run = pb.Run(run_id="inline", phase=pb.PHASE_RUNNING, clock="inline", scenario=scenario.to_json())
    file, encoder = RecordingFile(path, run, scenario.period), Encoder("inline")

    def write(tick: Tick) -> None:
        frames = {"state": tick.state, "actuation": tick.actuation, "truth": tick.truth} | tick.commands
        for stream, frame in frames.items():
            if frame is not None:
                data = encoder.encode(frame, "inline", tick.index)
                file.write(stream, tick.index, with_omitted(data, tick.omitted) if stream == "actuation" else data)

    with contextlib.closing(file):
        for item in _thinned(items, Thinner(scenario)) if scenario.recording_stride > 1 else items:
            if isinstance(item, Tick):
                write(item)
            elif isinstance(item, Happening):
                event = Event(item.kind, item.role, item.text)
                file.write("events", item.tick, encoder.encode(event, "inline", item.tick))
            else:
                run.phase, run.outcome, run.failure, run.ticks = pb.PHASE_ENDED, *item
                file.write("scenario", item.ticks, run.SerializeToString())
            yield item


def _thinned(items: Iterable[Item], thinner: Thinner) -> Iterator[Item]:
    for item in items:
        if isinstance(item, Tick):
            yield from thinner.add(item)
            continue
        if isinstance(item, Ending):
            yield from thinner.rest()
        yield item
    yield from thinner.rest()
