"""A run as a stream of ticks and events, whichever clock or file it comes from."""

from typing import NamedTuple, TypeAlias

from railhil_services.recorder.ticks import Tick

__all__ = ["Ending", "Happening", "Item", "Tick"]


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
