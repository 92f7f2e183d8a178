"""What an export holds, whatever its format: the columns, and their values for many ticks at a time."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from railhil.control.roles import CONTROLLERS
from railhil.frames import Floats
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.train import Train
from railhil.model.units import KMH
from railhil_lab.recording.ticks import Item, Tick

_SIZE_IN_SI = {"km/h": KMH, "kN": 1e3, "kPa": 1e3, "permille": 1e-3, "t": 1e3, "ms": 1e-3}
_VALUES_AT_A_TIME = 100_000


class Column(NamedTuple):
    name: str
    unit: str


class Table:
    """One row a tick. What was not recorded is NaN."""

    def __init__(self, items: Iterable[Item], scenario: Scenario) -> None:
        self.scenario = scenario
        self._ticks = (item for item in items if isinstance(item, Tick))
        self._signals = _signals(scenario)
        self.columns = [Column(name, signal.unit) for signal in self._signals for name in signal.names()]

    def blocks(self) -> Iterator[Floats]:
        """Rows by columns, in the columns' units. The ticks can be read only once."""
        sizes = np.array([_SIZE_IN_SI.get(column.unit, 1.0) for column in self.columns])
        while ticks := list(itertools.islice(self._ticks, max(_VALUES_AT_A_TIME // len(sizes), 16))):
            yield np.hstack([signal.values(ticks) for signal in self._signals]) / sizes


class _Signal(NamedTuple):
    """One column, or as many as `numbered` says. `source` is a path in the tick, whose first part may be None."""

    name: str
    unit: str
    source: str
    numbered: int | None = None
    derive: Callable[[Any], Any] | None = None  # from the source's value on one tick
    by_car: Layout | None = None  # the source is by axle, and each car has the mean of its own

    def names(self) -> list[str]:
        return [self.name] if self.numbered is None else [f"{self.name}_{n}" for n in range(1, self.numbered + 1)]

    def values(self, ticks: list[Tick]) -> Floats:
        if (layout := self.by_car) is None:
            return self._gathered(ticks, 1 if self.numbered is None else self.numbered)
        return np.add.reduceat(self._gathered(ticks, layout.axles), layout.car_first_axle, axis=1) / layout.car_axles

    def _gathered(self, ticks: list[Tick], width: int) -> Floats:
        with contextlib.suppress(AttributeError, ValueError):  # some tick lacks its frame, or this part of it
            return _stacked(self._read(ticks)).reshape(len(ticks), width)
        values = np.full((len(ticks), width), math.nan)
        rows = [row for row, tick in enumerate(ticks) if getattr(tick, self.source.partition(".")[0]) is not None]
        for row, value in zip(rows, self._read([ticks[row] for row in rows]), strict=True):
            if (numbers := _stacked([value])).size == width:
                values[row] = numbers.ravel()
        return values

    def _read(self, ticks: list[Tick]) -> list[Any]:
        found = map(attrgetter(self.source), ticks)
        return list(map(self.derive, found) if self.derive else found)


def _stacked(values: list[Any]) -> Floats:
    """Of frames, or of packed messages, whose arrays of doubles are bytes."""
    if isinstance(values[0], bytes):
        if len(set(map(len, values))) > 1:
            raise ValueError("the rows differ in length")
        return np.frombuffer(b"".join(values), "<f8", len(values[0]) // 8 * len(values))
    return np.array([each[:] for each in values] if hasattr(values[0], "__len__") else values, np.float64)


def _signals(scenario: Scenario) -> list[_Signal]:
    layout = Layout(scenario.train)
    cars, axles = layout.cars, layout.axles

    def fallback(role: str) -> _Signal:
        return _Signal(f"fallback_{role}", "", "actuation.applied.fallbacks", derive=lambda roles: role in roles)

    def saturated(commands: dict[str, Any]) -> Any:
        return getattr(commands.get("deceleration"), "saturated", math.nan)

    return [
        _Signal("time", "s", "index", derive=lambda index: index * scenario.period),
        _Signal("speed", "km/h", "state.motion.speed"),
        _Signal("accel", "m/s2", "state.sensors.acceleration", cars),
        _Signal("coupler", "kN", "state.sensors.coupler_force", cars - 1),
        _Signal("cylinder", "kPa", "state.sensors.cylinder_pressure", cars, by_car=layout),
        _Signal("gradient", "permille", "state.motion.gradient"),
        _Signal("demand_brake", "m/s2", "state.demand.brake"),
        _Signal("demand_emergency", "", "state.demand.emergency"),
        _Signal("demand_traction", "", "state.demand.traction"),
        _Signal("demand_independent_brake", "", "state.demand.independent_brake"),
        _Signal("demand_reverse", "", "state.demand.reverse"),
        _Signal("position", "m", "state.motion.position"),
        _Signal("mass", "t", "state.sensors.car_mass", cars),
        _Signal("regeneration_available", "", "state.sensors.regeneration_available"),
        _Signal("wheel_speed", "km/h", "state.sensors.wheel_speed", axles),
        _Signal("axle_cylinder", "kPa", "state.sensors.cylinder_pressure", axles),
        _Signal("motor_torque", "N*m", "state.sensors.motor_torque", axles),
        _Signal("applied_cylinder", "kPa", "actuation.applied.cylinder_demand", axles),
        _Signal("applied_valve", "", "actuation.applied.valve", axles),
        _Signal("applied_traction", "N*m", "actuation.applied.traction_torque", axles),
        _Signal("applied_regeneration", "N*m", "actuation.applied.regeneration_torque", axles),
        _Signal("applied_emergency", "", "actuation.applied.emergency"),
        _Signal("brake_saturated", "", "commands", derive=saturated),
        *map(fallback, CONTROLLERS),
        _Signal("true_position", "m", "truth.position"),
        _Signal("true_speed", "km/h", "truth.speed"),
        _Signal("true_accel", "m/s2", "truth.acceleration"),
        _Signal("true_car_speed", "km/h", "truth.car_speed", cars),
        _Signal("true_coupler", "kN", "truth.coupler_force", cars - 1),
        _Signal("true_wheel_speed", "km/h", "truth.wheel_speed", axles),
        _Signal("true_axle_load", "kN", "truth.axle_load", axles),
        _Signal("true_rail_force", "kN", "truth.rail_force", axles),
        _Signal("true_brake_force", "kN", "truth.brake_force", axles),
        _Signal("true_motor_force", "kN", "truth.motor_force", axles),
        _Signal("true_friction", "", "truth.friction", axles),
        _Signal("true_air_used", "m3", "truth.air_used"),
        _Signal("latency", "ms", "actuation.timing.latency"),
        _Signal("jitter", "ms", "actuation.timing.jitter"),
        _Signal("late", "", "actuation.timing.late"),
        *_of_optional_parts(scenario.train, cars),
    ]


def _of_optional_parts(train: Train, cars: int) -> Iterator[_Signal]:
    """They come last, so that every other column keeps its place."""
    if train.air_supply:
        yield _Signal("reservoir_pressure", "kPa", "state.sensors.reservoir_pressure", cars)
        yield _Signal("true_reservoir_pressure", "kPa", "truth.reservoir_pressure", cars)
    if train.brake_pipe and train.brake_pipe.flow:
        yield _Signal("true_pipe_pressure", "kPa", "truth.pipe_pressure", cars)
    if train.sanders:
        yield _Signal("applied_sand", "", "actuation.applied.sand")
        yield _Signal("true_sand_used", "kg", "truth.sand_used")
