"""Thinning for the recorder, whose frames come encoded, on several streams and not quite in step."""

import contextlib
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from google.protobuf.message import DecodeError

from railhil.control.roles import LAWS
from railhil.frames import Actuation, State, Timing
from railhil.model.scenario import Scenario
from railhil.truth import Truth
from railhil.v1 import frames_pb2 as pb
from railhil.wire import from_message
from railhil_services.recorder.thinning import Thinner
from railhil_services.recorder.ticks import Tick
from railhil_services.runtime.streams import FEWEST_FRAMES, READ_AS

Entry: TypeAlias = tuple[int, str, bytes]  # tick, stream, frame

_WAIT = 1.0  # s of the run for a tick's last frame
_TYPES: dict[str, type] = {"state": State, "actuation": Actuation, "truth": Truth} | {
    role: LAWS[role].command for role in ("deceleration", "readhesion", "estimator")
}


def with_omitted(actuation: bytes, omitted: Sequence[Timing]) -> bytes:
    """Two encodings in a row read as one message."""
    timings = [pb.Timing(started=each.started, jitter=each.jitter, latency=each.latency) for each in omitted]
    return actuation + pb.Actuation(omitted=timings).SerializeToString() if omitted else actuation


class Sieve:
    def __init__(self, scenario: Scenario) -> None:
        self._thinner = Thinner(scenario)
        # In lockstep the estimator may trail by most of a stream, however little time that is.
        self._wait = max(scenario.tick_at(_WAIT), FEWEST_FRAMES)
        self._frames: dict[int, dict[str, bytes]] = {}  # by tick and stream, until the thinner has decided
        self._newest = self._handed_on = -1
        self._kept: deque[int] = deque(maxlen=self._wait)

    def sift(self, entries: Iterable[Entry]) -> list[Entry]:
        """Returns those that are now known to be kept, which are mostly from earlier calls."""
        passed = []
        for tick, stream, frame in entries:
            if stream in ("events", "scenario") or (tick <= self._handed_on and tick in self._kept):
                passed.append((tick, stream, frame))
            elif tick > self._handed_on or tick in self._frames:
                self._frames.setdefault(tick, {}).setdefault(stream, frame)
                self._newest = max(self._newest, tick)
        return passed + self._entries(self._hand_on(self._newest - self._wait))

    def rest(self) -> list[Entry]:
        """When no more frames are coming."""
        return self._entries(self._hand_on(self._newest) + self._thinner.rest())

    def _hand_on(self, last: int) -> list[Tick]:
        kept = []
        for index in sorted(index for index in self._frames if self._handed_on < index <= last):
            found = {stream: _decoded(stream, data) for stream, data in self._frames[index].items() if stream in _TYPES}
            commands = {role: command for role, command in found.items() if role in LAWS and command}
            kept += self._thinner.add(
                Tick(index, found.get("state"), commands, found.get("actuation"), found.get("truth"))
            )
            self._handed_on = index
        return kept

    def _entries(self, kept: list[Tick]) -> list[Entry]:
        entries = []
        for tick in kept:
            for index in range(tick.index - len(tick.omitted), tick.index):
                del self._frames[index]
            for stream, frame in self._frames.pop(tick.index).items():
                entries.append((tick.index, stream, with_omitted(frame, tick.omitted if stream == "actuation" else ())))
            self._kept.append(tick.index)
        return entries


def _decoded(stream: str, data: bytes) -> Any:
    """None where the reader would find none."""
    with contextlib.suppress(DecodeError):
        message = READ_AS[stream].FromString(data)
        if stream not in LAWS or message.header.valid:
            return from_message(_TYPES[stream], message)
    return None
