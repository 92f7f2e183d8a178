"""Friction of brake shoes: level x (K + k) / (a K + k) x (v + c) / (b v + c), K being the force on one shoe."""

from typing import NamedTuple

import numpy as np

from railhil.frames import Floats
from railhil.model.train import Brake
from railhil.model.units import GRAVITY, KMH

_TONNE_FORCE = 1000 * GRAVITY


class Shoes(NamedTuple):
    """The curve of each axle, with `force_scale` for all of the axle's shoes together.

    What is the same on every axle is a plain number, which is much quicker to reckon with.
    """

    level: Floats | float
    force_scale: Floats | float
    force_fall: Floats | float
    speed_scale: Floats | float
    speed_fall: Floats | float

    @classmethod
    def of(cls, brakes: list[Brake]) -> "Shoes":
        columns = np.array([_curve(brake) for brake in brakes]).T.copy()
        return cls(*(column if np.ptp(column) else float(column[0]) for column in columns))

    def brake_force(self, pressing: Floats, speed: float | Floats) -> Floats:
        """Force at the rim when the shoes press this hard."""
        by_force = (pressing + self.force_scale) / (self.force_fall * pressing + self.force_scale)
        return self._level_at(speed) * by_force * pressing

    def pressing(self, brake_force: Floats, speed: float | Floats) -> Floats:
        """The inverse of `brake_force`: the positive root of its quadratic."""
        ideal = brake_force / self._level_at(speed)
        half = 0.5 * (self.force_fall * ideal - self.force_scale)
        return np.maximum(half + np.sqrt(half * half + ideal * self.force_scale), 0.0)

    def _level_at(self, speed: float | Floats) -> Floats | float:
        return self.level * (speed + self.speed_scale) / (self.speed_fall * speed + self.speed_scale)


def _curve(brake: Brake) -> tuple[float, ...]:
    per_axle = brake.shoes_per_axle * _TONNE_FORCE
    if brake.shoe == "composite":
        return 0.44, 20 * per_axle, 4.0, 150 * KMH, 2.0
    if brake.shoe == "cast_iron":
        return 0.6, 6.25 * per_axle, 5.0, 100 * KMH, 5.0
    return brake.friction, per_axle, 1.0, 1.0, 1.0
