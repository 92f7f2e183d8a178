"""From wheel speeds to valve commands."""

import numpy as np

from railhil.frames import APPLY, SlideCommand, State
from railhil.model.control import SlideSettings
from railhil.model.layout import Layout


class SlideController:
    def __init__(self, layout: Layout, period: float, settings: SlideSettings) -> None:
        self._quiet = SlideCommand(np.full(layout.axles, APPLY), np.ones(layout.axles), np.zeros(layout.cars))

    def tune(self, settings: SlideSettings) -> None:
        pass

    def step(self, state: State) -> SlideCommand:
        return self._quiet
