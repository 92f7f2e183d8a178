"""The heat that sliding puts into each spot of a wheel's tread, from which a flat grows."""

import numpy as np

from railhil.frames import Floats
from railhil.model.layout import Layout

_SPOTS = 180  # around a wheel; on 0.86 m each is 15 mm long, as a contact patch is (assumed)
_LEAST_SWEEP = 1e-4  # of a spot, so that a locked wheel's heat has a density


class FlatScorer:
    """A wheel takes half of its axle's |force x slip speed|, spread over the arc that touched the rail meanwhile."""

    def __init__(self, layout: Layout, period: float) -> None:
        self._period = period
        self._spots_per_metre = _SPOTS / (2 * np.pi * layout.radius)
        self._angle = np.zeros(layout.axles)  # in spots
        self._heat = np.zeros((layout.axles, _SPOTS))

    @property
    def worst_spots(self) -> Floats:
        """J, for one wheel of each axle."""
        return self._heat.max(axis=1)

    def roll(self, wheel_speed: Floats) -> None:
        """Ticks without a slide, a row each."""
        self._angle = (self._angle + wheel_speed.sum(axis=0) * self._period * self._spots_per_metre) % _SPOTS

    def slide(self, wheel_speed: Floats, car_speed: Floats, rail_force: Floats) -> None:
        heat = np.nan_to_num(np.abs(rail_force * (wheel_speed - car_speed)) / 2 * self._period)
        turned = np.nan_to_num(wheel_speed) * self._period * self._spots_per_metre
        sweep = np.maximum(np.abs(turned), _LEAST_SWEEP)
        start = self._angle + np.cumsum(turned, axis=0) - np.maximum(turned, 0.0)
        self._heat += _laid_up_to(start + sweep, heat / sweep) - _laid_up_to(start, heat / sweep)
        self.roll(np.nan_to_num(wheel_speed))


def _laid_up_to(angle: Floats, density: Floats) -> Floats:
    """What each spot gets if every density is laid from angle 0 to its own angle."""
    axles = angle.shape[1]
    turns, rest = np.divmod(angle, _SPOTS)
    spot = np.minimum(rest.astype(np.int64), _SPOTS - 1)
    cell = (spot + _SPOTS * np.arange(axles)).ravel()
    ending, partly = (
        np.bincount(cell, weights.ravel(), axles * _SPOTS).reshape(axles, _SPOTS)
        for weights in (density, density * (rest - spot))
    )
    passing = ending.sum(axis=1, keepdims=True) - np.cumsum(ending, axis=1)
    laid: Floats = (density * turns).sum(axis=0)[:, None] + passing + partly
    return laid
