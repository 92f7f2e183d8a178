"""Before and after a run: a unit's wheel speeds go smoothly from their safe zero to the train's, and back."""

from collections.abc import Iterator

import numpy as np

from railhil.frames import Sensors
from railhil.model.layout import Layout
from railhil_services.runtime.coasting import coasting_sensors

_STEADY_TIME = 0.5  # s at the final speed, for the unit's filters to settle


def lead(layout: Layout, start: float, end: float, acceleration: float, period: float) -> Iterator[Sensors]:
    """What a coasting train's sensors would show, tick by tick."""
    ramp = np.linspace(start, end, round(abs(end - start) / acceleration / period) + 1)
    for speed in [*ramp, *[end] * round(_STEADY_TIME / period)]:
        yield coasting_sensors(layout, speed)
