"""The automatic air brake, from the driver's brake valve to each distributor's outlet."""

import numpy as np

from railhil.compiling import entry_point
from railhil.frames import Floats, Ints
from railhil.model.layout import Layout

_WEIGHT, _SERVICE, _FILL, _RELEASE, _OUTLET = range(5)


@entry_point
def _step(demand: Floats, history: Floats, delays: Ints, axles: Floats) -> None:
    """`history` holds past applications, the newest first."""
    for age in range(len(history) - 1, 0, -1):
        history[age] = history[age - 1]
    history[0] = 0.0
    for axle in range(len(demand)):
        history[0] += demand[axle] * axles[_WEIGHT, axle]
    for axle in range(len(demand)):
        gap = history[delays[axle]] * axles[_SERVICE, axle] - axles[_OUTLET, axle]
        axles[_OUTLET, axle] += gap * axles[_FILL if gap > 0 else _RELEASE, axle]


class LaggingPipe:
    """The pipe carries one number: the application, as a share of full service. Release is graduated."""

    def __init__(self, layout: Layout, period: float, initial: Floats) -> None:
        weight = layout.inertia / layout.inertia.sum() / layout.service_pressure
        fill, release = -np.expm1(-period / layout.fill_lag), -np.expm1(-period / layout.release_lag)
        self._delays = np.rint(layout.pipe_delay / period).astype(np.int64)
        self._history = np.full(self._delays.max() + 1, initial @ weight)
        outlet = self._history[0] * layout.service_pressure
        self._axles = np.stack([weight, layout.service_pressure, fill, release, outlet])
        self._outlet = self._axles[_OUTLET]
        _step(initial.copy(), self._history.copy(), self._delays, self._axles.copy())  # so that no tick compiles

    def step(self, cylinder_demand: Floats) -> Floats:
        """The outlets' pressures, in an array that the next step overwrites."""
        _step(cylinder_demand, self._history, self._delays, self._axles)
        return self._outlet
