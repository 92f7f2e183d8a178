"""Before and after a run: a unit's wheel speeds go smoothly from their safe zero to the train's, and back."""

from collections.abc import Iterator

import numpy as np

from railhil.frames import Sensors
from railhil.model.layout import Layout

_STEADY_TIME = 0.5  # s at the final speed, for the unit's filters to settle


def lead(layout: Layout, start: float, end: float, acceleration: float, period: float) -> Iterator[Sensors]:
    """What a coasting train's sensors would show, tick by tick."""
    ramp = np.linspace(start, end, round(abs(end - start) / acceleration / period) + 1)
    by_axle, by_car = np.zeros(layout.axles), np.zeros(layout.cars)
    for speed in [*ramp, *[end] * round(_STEADY_TIME / period)]:
        yield Sensors(by_axle + speed, by_car, by_axle, by_car[1:], by_axle, layout.car_mass, True)
