"""Brakes that slide protection held back although the rail would have carried them."""

import numpy as np

from railhil.frames import APPLY, Applied, Bools, Floats
from railhil.model.layout import Layout
from railhil.truth import Truth
from railhil_lab.scoring.wheels import SLIDE, Longest

_IDLE_SHARE = 0.5  # of what an axle was asked for, or of its rail's peak if that is less
_REFILL_TIME = 1.0  # s after its valve last acted, for which a weak brake is still the protection's doing


class ReleaseScorer:
    """It is asked once every `sample_time`, and told of the valves on every tick."""

    def __init__(self, layout: Layout, sample_time: float) -> None:
        self._layout, self._sample_time = layout, sample_time
        self._bogie_starts = np.flatnonzero(np.diff(layout.axle_bogie, prepend=-1))
        self._acted = np.zeros(layout.axles, dtype=bool)
        self._left_alone = np.full(layout.axles, np.inf)  # s
        self.longest = Longest(layout.axles, sample_time)

    def add(self, applied: Applied) -> None:
        if max(applied.valve.tolist()) > APPLY:
            self._acted |= applied.valve > APPLY

    def held_back(self, regeneration_cut: Bools) -> Bools:
        self._left_alone = np.where(self._acted | regeneration_cut, 0.0, self._left_alone + self._sample_time)
        self._acted[:] = False
        return self._left_alone < _REFILL_TIME

    def judge(self, truth: Truth, held_back: Bools, to_be_had: Floats) -> None:
        """A bogie may share one valve, so its worst axle speaks for it."""
        speed = np.abs(truth.car_speed[self._layout.axle_car])
        room = np.maximum(SLIDE[0], SLIDE[1] * speed) - (speed - np.abs(truth.wheel_speed))
        gripping, least = (np.minimum.reduceat(each, self._bogie_starts) for each in (room, to_be_had))
        bogie = self._layout.axle_bogie
        braking = -np.sign(truth.speed) * truth.rail_force
        self.longest.add(held_back & (gripping[bogie] > 0) & (braking < _IDLE_SHARE * least[bogie]))
