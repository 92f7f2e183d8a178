"""From the driver's notch to motor torque."""

import numpy as np

from railhil.frames import ReadhesionCommand, State
from railhil.model.control import ReadhesionSettings
from railhil.model.layout import Layout


class ReadhesionController:
    def __init__(self, layout: Layout, period: float, settings: ReadhesionSettings) -> None:
        self._layout = layout
        self._period = period
        self._settings = settings

    def tune(self, settings: ReadhesionSettings) -> None:
        self._settings = settings

    def step(self, state: State) -> ReadhesionCommand:
        layout = self._layout
        limit = np.minimum(layout.max_traction, layout.max_power / max(abs(state.motion.speed), 0.1))
        last = np.abs(state.applied.traction_torque) * layout.force_per_torque
        force = np.minimum(
            state.demand.traction * limit, last + layout.max_traction * self._period / self._settings.ramp_time
        )
        return ReadhesionCommand((-force if state.demand.reverse else force) / layout.force_per_torque)
