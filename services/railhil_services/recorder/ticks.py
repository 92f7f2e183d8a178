"""All that is known of one tick."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from railhil.frames import Actuation, State, Timing
from railhil.truth import Truth


@dataclass(slots=True)
class Tick:
    """`commands` is by role. After the gateway is lost, the plant runs on alone and only `truth` is known.

    `omitted` is all that a thinned recording has of the ticks that it left out just before this one.
    """

    index: int
    state: State | None
    commands: dict[str, Any]
    actuation: Actuation | None
    truth: Truth | None
    omitted: Sequence[Timing] = ()
