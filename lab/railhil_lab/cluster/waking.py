"""Whether keeping the cores awake helps on this host, judged by the loop's own late ticks.

Some hosts are slow to give a halted core back, and there it helps. Others ration CPU time, and there it causes stalls.
"""

from dataclasses import dataclass
from enum import Enum, auto

# All assumed. A look is taken about twice a second.
_WORTH_MENDING_TICKS, _WORTH_MENDING_SHARE = 5, 0.003
_LOOKS_ON_TRIAL = 6
_MUST_LEAVE = 0.5  # of the late ticks, at most
_LOOKS_UNTIL_DOUBT = 600  # hosts change


class Stage(Enum):
    ASLEEP = auto()  # until enough ticks are late
    ON_TRIAL = auto()
    AWAKE = auto()  # for as long as it helps
    GIVEN_UP = auto()


@dataclass
class _Tally:
    looks: int = 0
    ticks: int = 0
    late: int = 0

    @property
    def share(self) -> float:
        return self.late / max(self.ticks, 1)


class Waking:
    def __init__(self) -> None:
        self.stage = Stage.ASLEEP
        self._tally, self._share_asleep = _Tally(), 0.0

    @property
    def awake(self) -> bool:
        return self.stage in (Stage.ON_TRIAL, Stage.AWAKE)

    def look(self, ticks: int, late: int) -> None:
        """Both since the last look."""
        tally = self._tally
        tally.looks, tally.ticks, tally.late = tally.looks + 1, tally.ticks + ticks, tally.late + late
        if self.stage is Stage.ASLEEP:
            self._share_asleep = tally.share
        if (stage := self._next_stage()) is not self.stage or tally.looks >= _LOOKS_UNTIL_DOUBT:
            self.stage, self._tally = stage, _Tally()

    def _next_stage(self) -> Stage:
        tally = self._tally
        many = tally.late >= _WORTH_MENDING_TICKS
        helps = tally.share <= _MUST_LEAVE * self._share_asleep
        if self.stage is Stage.ASLEEP:
            return Stage.ON_TRIAL if many and tally.share >= _WORTH_MENDING_SHARE else Stage.ASLEEP
        if self.stage is Stage.ON_TRIAL and tally.looks >= _LOOKS_ON_TRIAL:
            return Stage.AWAKE if helps else Stage.GIVEN_UP
        if self.stage is Stage.AWAKE and many and not helps:
            return Stage.GIVEN_UP
        return Stage.ASLEEP if tally.looks >= _LOOKS_UNTIL_DOUBT else self.stage
