"""Brakes that slide protection held back although the rail would have carried them."""

from collections.abc import Sequence

import numpy as np

from railhil.frames import Bools, Floats
from railhil.model.layout import Layout
from railhil.truth import Truth
from railhil_lab.scoring.spells import Longest, held_for
from railhil_services.recorder.wheels import Wheels, slide_threshold

_IDLE_SHARE = 0.5  # of what an axle was asked for, or of its rail's peak if that is less
_REFILL_TIME = 1.0  # s after its valve last acted, for which a weak brake is still the protection's doing


class ReleaseScorer:
    """Its arrays have a row for each sample."""

    def __init__(self, layout: Layout, sample_time: float) -> None:
        self._layout = layout
        self._refill = int(_REFILL_TIME / sample_time + 1e-9)  # samples
        self._bogie_starts = np.flatnonzero(np.diff(layout.axle_bogie, prepend=-1))
        self._left_alone = np.full(layout.axles, self._refill)
        self.longest = Longest(layout.axles, sample_time)

    def held_back(self, acted: Bools) -> Bools:
        """`acted` is where protection has moved a valve since the sample before, or is cutting the regeneration."""
        left_alone = held_for(~acted, self._left_alone)
        self._left_alone = left_alone[-1]
        return left_alone <= self._refill

    def idle(self, truths: Sequence[Truth], to_be_had: Floats) -> Bools:
        """A bogie may share one valve, so its worst axle speaks for it."""
        wheels, bogie = Wheels(truths, self._layout), self._layout.axle_bogie
        speed = np.abs(wheels.car_speed)
        room = slide_threshold(speed) - (speed - np.abs(wheels.wheel_speed))
        gripping, least = (np.minimum.reduceat(each, self._bogie_starts, axis=1) for each in (room, to_be_had))
        braking = -np.sign([[truth.speed] for truth in truths]) * wheels.rail_force
        return np.asarray((gripping[:, bogie] > 0) & (braking < _IDLE_SHARE * least[:, bogie]))
