"""A distributor that releases only in full takes the least easing for a release, so its brake is never eased."""

import numpy as np

from railhil.frames import Demand, Floats
from railhil.model.layout import Layout


class Ratchet:
    def __init__(self, layout: Layout) -> None:
        pipe = layout.train.brake_pipe
        self._needed = bool(pipe and pipe.flow and pipe.flow.distributor.release == "direct")
        self._highest = np.zeros(layout.axles)

    def step(self, pressure: Floats, demand: Demand, *, may_release: bool) -> Floats:
        if not self._needed:
            return pressure
        self._highest = pressure if may_release or demand.traction else np.maximum(pressure, self._highest)
        return self._highest
