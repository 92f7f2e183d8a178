"""Whether keeping the cores awake helps on this host, judged by the loop's own late ticks.

Some hosts are slow to give a halted core back, and there it helps. Others ration CPU time, and there it causes stalls.
"""

from dataclasses import dataclass
from enum import Enum, auto

# All assumed. A look is taken about twice a second.
_WORTH_MENDING_TICKS, _WORTH_MENDING_SHARE = 4, 0.002
_LOOKS_ON_TRIAL = 6
_MUST_LEAVE = 0.5  # of the late ticks, at most, for two busy cores to be worth it
_LONGEST_REST = 600  # looks


class Stage(Enum):
    WATCHING = auto()  # until enough ticks are late
    TRYING_THE_OTHER = auto()


@dataclass
class _Tally:
    looks: int = 0
    ticks: int = 0
    late: int = 0

    @property
    def share(self) -> float:
        return self.late / max(self.ticks, 1)


class Waking:
    """It keeps its `choice` until ticks are late, then tries the other way for some seconds, and takes the better."""

    def __init__(self, *, choice: bool = False) -> None:
        self.choice = choice
        self._stage, self._tally, self._before = Stage.WATCHING, _Tally(), _Tally()
        self._rest = 0  # looks before the next trial. It doubles with each, so that trials stay rare.

    @property
    def awake(self) -> bool:
        return self.choice != (self._stage is Stage.TRYING_THE_OTHER)

    def look(self, ticks: int, late: int) -> None:
        """Both since the last look."""
        tally = self._tally
        tally.looks, tally.ticks, tally.late = tally.looks + 1, tally.ticks + ticks, tally.late + late
        if self._stage is Stage.TRYING_THE_OTHER:
            if tally.looks >= _LOOKS_ON_TRIAL:
                awake, asleep = (self._before, tally) if self.choice else (tally, self._before)
                self.choice = awake.share < _MUST_LEAVE * asleep.share
                self._rest = min(max(2 * self._rest, 2 * _LOOKS_ON_TRIAL), _LONGEST_REST)
                self._stage, self._tally = Stage.WATCHING, _Tally()
        elif tally.looks >= self._rest and self._in_doubt(tally):
            self._stage, self._before, self._tally = Stage.TRYING_THE_OTHER, tally, _Tally()
        elif tally.looks >= _LONGEST_REST:
            self._tally = _Tally()

    def _in_doubt(self, tally: _Tally) -> bool:
        return tally.late >= _WORTH_MENDING_TICKS and tally.share >= _WORTH_MENDING_SHARE
