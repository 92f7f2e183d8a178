"""Friction of brake shoes: level x (K + k) / (a K + k) x (v + c) / (b v + c), K being the force on one shoe."""

from typing import NamedTuple

import numpy as np

from railhil.frames import Floats
from railhil.model.train import Brake
from railhil.model.units import GRAVITY, KMH

_TONNE_FORCE = 1000 * GRAVITY


class Shoes(NamedTuple):
    """The curve of each axle, with `force_scale` for all of the axle's shoes together."""

    level: Floats
    force_scale: Floats
    force_fall: Floats
    speed_scale: Floats
    speed_fall: Floats

    @classmethod
    def of(cls, brakes: list[Brake]) -> "Shoes":
        return cls(*np.array([_curve(brake) for brake in brakes]).T.copy())


class BrakeCurve:
    """Force at the rim against an input x that presses the shoes with K = ratio x.

    In x, the curve is gain x (x + zero) / (x + pole), times the term in speed. This form takes the fewest operations.
    """

    def __init__(self, shoes: Shoes, ratio: Floats | float = 1.0) -> None:
        self._gain = shoes.level * ratio / shoes.force_fall
        self._zero = shoes.force_scale / ratio
        self._pole = self._zero / shoes.force_fall
        self._half_zero, self._twice_pole, self._nothing = self._zero / 2, 2 * self._pole, 0 * self._zero
        # Where all shoes are of one kind, the term in speed is a plain number.
        self._scale, self._fall = (v if np.ptp(v) else float(v[0]) for v in (shoes.speed_scale, shoes.speed_fall))

    def force(self, x: Floats, speed: float | Floats) -> Floats:
        return self._gain_at(speed) * x * (x + self._zero) / (x + self._pole)

    def input_for(self, force: Floats, speed: float | Floats) -> Floats:
        """The inverse of `force`: the positive root of its quadratic."""
        half_ideal = force / self._gain_at(speed, 2.0)
        middle = half_ideal - self._half_zero
        return np.maximum(middle + np.sqrt(middle * middle + half_ideal * self._twice_pole), self._nothing)

    def _gain_at(self, speed: float | Floats, times: float = 1.0) -> Floats:
        return self._gain * (times * (speed + self._scale) / (self._fall * speed + self._scale))


def _curve(brake: Brake) -> tuple[float, ...]:
    per_axle = brake.shoes_per_axle * _TONNE_FORCE
    if brake.shoe == "composite":
        return 0.44, 20 * per_axle, 4.0, 150 * KMH, 2.0
    if brake.shoe == "cast_iron":
        return 0.6, 6.25 * per_axle, 5.0, 100 * KMH, 5.0
    return brake.friction, per_axle, 1.0, 1.0, 1.0
