"""A rail that is measured, cleaned or sanded. A run without one neither calls nor compiles this."""

from collections.abc import Sequence

import numpy as np

from railhil.compiling import Record, Records, compiled, entry_point
from railhil.frames import Applied, Floats
from railhil.model.rail import Stretch
from railhil_twin import assembly, records
from railhil_twin.cells import build_cells, cell_at, cell_number
from railhil_twin.cleaning import cleaned, rub
from railhil_twin.line import axle_position, measured_friction, place_axles
from railhil_twin.sanding import blown_under, deliver, roll_over, sanded, strew


def has_surface(rail: Sequence[Stretch]) -> bool:
    return any(stretch.cleaning or stretch.profile for stretch in rail)


class Surface:
    """It keeps each axle's `surface_friction` up to date, which the kernel takes in place of the stretch's."""

    def __init__(
        self,
        rail: Sequence[Stretch],
        origin: float,
        variation: Floats,
        world: Records,
        cars: Records,
        axles: Records,
        sanders: Records,
    ) -> None:
        self._origin, self._variation = origin, variation
        self._world, self._cars, self._axles, self._sanders = world, cars, axles, sanders
        self._period = float(world["period"][0])
        self._cells = build_cells(cars["length"].sum())
        self._traces = np.zeros(len(axles), records.TRACE)
        self._calls = np.zeros(1 << int(sanders["delay"].max(initial=0) + 1).bit_length())
        self.lay(rail)

    def lay(self, rail: Sequence[Stretch]) -> None:
        """A new rail, which neither wheel nor sand has touched."""
        stretches, ratios = assembly.build_rail(rail, len(self._axles), self._origin)
        self._rail = (stretches, ratios, self._variation, *assembly.build_coatings(rail, self._origin))
        self._cells.fill(0)
        self.settle()

    def settle(self) -> None:
        """The train has been put where it is, and did not roll there."""
        travel = np.repeat(self._cars["travel"], self._cars["end_axle"] - self._cars["first_axle"])
        self._traces.fill(0)
        self._traces["position"] = self._world["start_position"] + travel - self._axles["setback"]
        self.look()

    def look(self) -> None:
        """Find the friction anew, with no time passing."""
        self._step(np.zeros(len(self._axles)), call=0.0, period=0.0)

    def step(self, applied: Applied) -> float:
        """Follows the kernel's tick. Returns the sand that has been used so far."""
        return self._step(applied.traction_torque, float(applied.sand), self._period)

    def _step(self, traction: Floats, call: float, period: float) -> float:
        train = self._world, self._cars, self._axles, self._sanders
        pull = float(traction.sum()) if len(self._sanders) else 0.0
        return _tick(*train, *self._rail, self._cells, self._traces, self._calls, call, pull, period)


@compiled
def _pass_over(cells: Records, trace: Record, index: int, heading: int, sanders: Records, carry_over: float) -> None:
    """A nozzle that trails its axle lays its sand after the wheel has passed."""
    for sander in sanders:
        if sander.axle == index and sander.facing == heading:
            strew(cells, sander, trace)
    roll_over(cells, trace, carry_over)
    for sander in sanders:
        if sander.axle == index and sander.facing != heading:
            strew(cells, sander, trace)


@compiled
def _friction(
    cells: Records, trace: Record, index: int, axle: Record, sanders: Records, coating: Record, points: Records
) -> float:
    friction = axle.friction
    if coating.end_point > coating.first_point:
        friction *= measured_friction(points[coating.first_point : coating.end_point], trace.position)
    cell = cell_at(cells, cell_number(trace.position))
    sand = cell.sand
    for sander in sanders:
        if sander.axle == index:
            sand = max(sand, blown_under(cells, sander, trace))
    return sanded(cleaned(friction, coating, cell.work), coating, sand)


@entry_point
def _tick(
    worlds: Records,
    cars: Records,
    axles: Records,
    sanders: Records,
    stretches: Records,
    ratios: Floats,
    variation: Floats,
    coatings: Records,
    points: Records,
    cells: Records,
    traces: Records,
    calls: Floats,
    call: float,
    pull: float,
    period: float,
) -> float:
    world = worlds[0]
    for car in cars:
        for index in range(car.first_axle, car.end_axle):
            axle, trace = axles[index], traces[index]
            trace.before, trace.position = trace.position, axle_position(world, car, axle)
            axle.surface_friction = 0.0
        place_axles(world, car, axles, stretches, ratios, variation)

    used = 0.0
    if period > 0:
        calls[world.tick & (len(calls) - 1)] = call
        for sander in sanders:
            deliver(sander, calls, world.tick, cars[sander.car].speed, pull, period)
            used += sander.used
        # From the leading end, because in a long tick several axles pass over the same cell.
        heading = 1 if cars[0].speed >= 0 else -1
        for from_the_lead in range(len(axles)):
            index = from_the_lead if heading > 0 else len(axles) - 1 - from_the_lead
            rub(cells, traces[index], axles[index], period)
            _pass_over(cells, traces[index], index, heading, sanders, coatings[axles[index].stretch].carry_over)

    for index in range(len(axles)):
        axle = axles[index]
        axle.surface_friction = _friction(cells, traces[index], index, axle, sanders, coatings[axle.stretch], points)
    return used
