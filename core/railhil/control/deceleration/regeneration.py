"""How much regeneration the motors can give at a speed."""

import operator

import numpy as np

from railhil.frames import Floats
from railhil.model.layout import Layout


class RegenerationLimit:
    """A train has few kinds of motor, so each is reckoned once and not for every axle."""

    def __init__(self, layout: Layout) -> None:
        by_axle = np.stack(
            [layout.max_regeneration, layout.regeneration_power, layout.fade_begins, layout.fade_ends], 1
        )
        kinds, kind_of_axle, counts = np.unique(by_axle, axis=0, return_inverse=True, return_counts=True)
        self._kinds, self._kind_of_axle, self._counts = kinds.tolist(), kind_of_axle.ravel(), counts.tolist()

    def by_kind(self, speed: float) -> list[float]:
        return [
            min(force * min(max((speed - ends) / (begins - ends), 0.0), 1.0), power / max(speed, 1e-3))
            for force, power, begins, ends in self._kinds
        ]

    def by_axle(self, by_kind: list[float]) -> Floats:
        return np.array(by_kind)[self._kind_of_axle]

    def total(self, by_kind: list[float]) -> float:
        return float(sum(map(operator.mul, by_kind, self._counts)))
