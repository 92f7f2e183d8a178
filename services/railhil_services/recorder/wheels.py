"""The wheels on many ticks at once, a row a tick. A thinned recording must keep the very ticks that scoring counts."""

from collections.abc import Sequence

import numpy as np

from railhil.arrays import stacked
from railhil.frames import Bools, Floats
from railhil.model.layout import Layout
from railhil.model.units import KMH
from railhil.truth import Truth

# A slide or a slip begins when wheel and car differ by more than both of these, and ends below half of that.
_APART, _APART_SHARE = 1 * KMH, 0.03
ENDS_BELOW = 0.5
MOVING = 1 * KMH  # a standstill that is believed above this speed is false
SAMPLE_TIME = 0.1  # s between the ticks on which the use of the rail is scored
_DEMAND_COUNTS_FROM, _DEMAND_COUNTS_TO = 30 * KMH, 250 * KMH


def slide_threshold(speed: Floats) -> Floats:
    return np.maximum(_APART, _APART_SHARE * speed)


class Wheels:
    """Each array has a column an axle."""

    def __init__(self, truths: Sequence[Truth], layout: Layout) -> None:
        self._truths, self._layout = truths, layout
        self.wheel_speed = stacked([truth.wheel_speed for truth in truths], layout.axles)
        self.car_speed = stacked([truth.car_speed for truth in truths], layout.cars)[:, layout.axle_car]
        self.rail_force = stacked([truth.rail_force for truth in truths], layout.axles)

    def apart(self) -> Bools:
        """For each tick, whether some wheel may be sliding or slipping."""
        beyond = np.abs(self.wheel_speed - self.car_speed) > ENDS_BELOW * slide_threshold(np.abs(self.car_speed))
        return np.asarray(beyond.any(axis=1))

    def coupler_force(self) -> Floats:
        """Without its sign, and a column a coupler."""
        return np.abs(stacked([truth.coupler_force for truth in self._truths], self._layout.cars - 1))

    def adhesion_demand(self) -> Floats:
        """A brake calculation takes no account of load that moves between a car's axles."""
        layout, speed = self._layout, np.abs(self.car_speed)
        standing_load = layout.axle_mass(layout.sum_by_car(self._truths[0].axle_load))
        counted = (speed >= _DEMAND_COUNTS_FROM) & (speed <= _DEMAND_COUNTS_TO)
        demand: Floats = -np.sign(self.car_speed) * self.rail_force * counted / standing_load
        return demand
