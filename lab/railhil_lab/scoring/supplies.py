"""What a run took of the train's air and sand."""

from typing import Any

import numpy as np

from railhil.frames import Floats
from railhil.model.layout import Layout
from railhil.truth import Truth


class SupplyScorer:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._lowest: Floats | None = None
        self._last: Truth | None = None

    def add(self, truth: Truth) -> None:
        self._last = truth
        if len(pressure := truth.reservoir_pressure):
            self._lowest = pressure if self._lowest is None else np.minimum(self._lowest, pressure)

    def metrics(self) -> dict[str, Any]:
        layout, found = self._layout, {}
        if self._last:
            found["air_used_m3"] = self._last.air_used
        if self._last and layout.train.sanders:
            found["sand_used_kg"] = self._last.sand_used
        if self._lowest is not None:  # a reservoir that boards did not measure makes both NaN
            needed = layout.emergency(layout.car_mass).cylinder_demand
            found["min_reservoir_pressure_pa"] = float(self._lowest.min())
            found["reservoir_margin_pa"] = float((self._lowest[layout.axle_car] - needed).min())
        return found
