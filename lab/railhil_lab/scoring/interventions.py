"""How often the re-adhesion controller had to cut an axle's torque."""

import numpy as np

from railhil.frames import Ints
from railhil_lab.recording.ticks import Tick


class InterventionScorer:
    def __init__(self) -> None:
        self.count: int | None = None  # until the driver pulls, with a law that says when it intervenes
        self._before: Ints = np.zeros(0, dtype=np.int64)

    def add(self, tick: Tick) -> None:
        command = tick.commands.get("readhesion")
        if command is None or tick.state is None or not tick.state.demand.traction or not len(command.intervening):
            return
        now = command.intervening
        before = self._before if self._before.shape == now.shape else 0
        self.count = (self.count or 0) + int(np.count_nonzero(now > before))
        self._before = now
