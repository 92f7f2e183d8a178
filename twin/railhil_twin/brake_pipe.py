"""The automatic air brake, from the driver's brake valve to each distributor's outlet."""

import numpy as np

from railhil.frames import Floats
from railhil.model.layout import Layout


class BrakePipe:
    """The pipe carries one number: the application, as a share of full service. Release is graduated."""

    def __init__(self, layout: Layout, period: float, initial: Floats) -> None:
        self._service_pressure = layout.service_pressure
        self._to_application = layout.inertia / layout.inertia.sum() / layout.service_pressure
        self._delays = np.rint(layout.pipe_delay / period).astype(np.int64)
        self._fill = -np.expm1(-period / layout.fill_lag)
        self._release = -np.expm1(-period / layout.release_lag)
        self._history = np.full(self._delays.max() + 1, initial @ self._to_application)  # newest first
        self._outlet = self._history[0] * self._service_pressure

    def step(self, cylinder_demand: Floats) -> Floats:
        self._history[1:] = self._history[:-1]
        self._history[0] = cylinder_demand @ self._to_application
        gap = self._history[self._delays] * self._service_pressure - self._outlet
        self._outlet = self._outlet + gap * np.where(gap > 0, self._fill, self._release)
        return self._outlet
