"""A rail whose friction changes as the train passes. A run without one neither calls nor compiles this."""

from collections.abc import Sequence

import numpy as np

from railhil.compiling import Records, entry_point
from railhil.frames import Floats
from railhil.model.rail import Stretch
from railhil_twin import records
from railhil_twin.cells import build_cells, cell_at, cell_number
from railhil_twin.cleaning import cleaned, rub
from railhil_twin.line import axle_position, place_axles


def has_surface(rail: Sequence[Stretch]) -> bool:
    return any(stretch.cleaning for stretch in rail)


class Surface:
    """Before each tick, it sets each axle's `surface_friction`, which the kernel takes in place of the stretch's."""

    def __init__(self, rail: Sequence[Stretch], world: Records, cars: Records, axles: Records) -> None:
        self._world, self._cars, self._axles = world, cars, axles
        self._cells = build_cells(cars["length"].sum())
        self._traces = np.zeros(len(axles), records.TRACE)
        self.lay(rail)

    def lay(self, rail: Sequence[Stretch]) -> None:
        """A new rail, which no wheel has touched."""
        self._coatings = np.zeros(len(rail), records.COATING)
        for coating, stretch in zip(self._coatings, rail, strict=True):
            if stretch.cleaning:
                coating["clean_friction"], coating["cleaning_work"] = stretch.cleaning.friction, stretch.cleaning.work
        self._cells.fill(0)
        self.settle()

    def settle(self) -> None:
        """The train has been put where it is, and did not roll there."""
        travel = np.repeat(self._cars["travel"], self._cars["end_axle"] - self._cars["first_axle"])
        self._traces.fill(0)
        self._traces["position"] = self._world["start_position"] + travel - self._axles["setback"]

    def step(self, stretches: Records, ratios: Floats, variation: Floats) -> None:
        _step(
            self._world,
            self._cars,
            self._axles,
            stretches,
            ratios,
            variation,
            self._coatings,
            self._cells,
            self._traces,
        )


@entry_point
def _step(
    worlds: Records,
    cars: Records,
    axles: Records,
    stretches: Records,
    ratios: Floats,
    variation: Floats,
    coatings: Records,
    cells: Records,
    traces: Records,
) -> None:
    world = worlds[0]
    for car in cars:
        for index in range(car.first_axle, car.end_axle):
            axle, trace = axles[index], traces[index]
            position = axle_position(world, car, axle)
            rub(cells, trace, axle, position, world.period)
            trace.position, axle.surface_friction = position, 0.0
        place_axles(world, car, axles, stretches, ratios, variation)
    for index in range(len(axles)):
        axle, cell = axles[index], cell_at(cells, cell_number(traces[index].position))
        axle.surface_friction = cleaned(axle.friction, coatings[axle.stretch], cell.work)
