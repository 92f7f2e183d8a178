"""A run as a stream of ticks and events, whichever clock or file it comes from."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from railhil.frames import Actuation, State
from railhil.truth import Truth


@dataclass(slots=True)
class Tick:
    """`commands` is by role. After the gateway is lost, the plant runs on alone and only `truth` is known."""

    index: int
    state: State | None
    commands: dict[str, Any]
    actuation: Actuation | None
    truth: Truth | None


class Happening(NamedTuple):
    tick: int
    kind: str
    role: str
    text: str


class Ending(NamedTuple):
    """`outcome` is stopped, time, time_limit, stuck, aborted or failed; `failure` says why the rig tripped."""

    outcome: str
    failure: str
    ticks: int


Item: TypeAlias = Tick | Happening | Ending
