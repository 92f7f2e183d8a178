"""A run as a CSV file with one row a tick."""

import csv
import math
import uuid
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from railhil.control.roles import CONTROLLERS
from railhil.errors import InputError
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.train import Train
from railhil.model.units import KMH
from railhil_lab.ticks import Item, Tick

_SIZE_IN_SI = {"km/h": KMH, "kN": 1e3, "kPa": 1e3, "permille": 1e-3, "t": 1e3, "ms": 1e-3}


class _Signal(NamedTuple):
    """One column, or as many as `numbered` says. `source` is a path in the tick, whose first part may be None."""

    name: str
    unit: str
    source: str
    numbered: int | None = None
    derive: Callable[[Any], Any] = lambda value: value

    def headers(self) -> list[str]:
        names = [self.name] if self.numbered is None else [f"{self.name}_{n}" for n in range(1, self.numbered + 1)]
        return [f"{name} [{self.unit}]" if self.unit else name for name in names]

    def cells(self, tick: Tick) -> list[str]:
        width = 1 if self.numbered is None else self.numbered
        frame = getattr(tick, self.source.partition(".")[0])
        values = [] if frame is None else self.derive(attrgetter(self.source)(tick))
        if np.size(values) != width:
            return [""] * width
        scaled = np.ravel(values) / _SIZE_IN_SI.get(self.unit, 1.0)
        return [f"{value:z.10g}" if math.isfinite(value) else "" for value in scaled.tolist()]


def export_csv(items: Iterable[Item], scenario: Scenario, path: Path) -> None:
    """A file at `path` is replaced only once the new one is complete."""
    signals, path = _signals(scenario), Path(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file; name the CSV file to write")
        target = path.resolve()
        unfinished = target.with_name(f".unfinished-{uuid.uuid4().hex}.csv")
        try:
            with unfinished.open("x", encoding="utf-8", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(header for signal in signals for header in signal.headers())
                for item in items:
                    if isinstance(item, Tick):
                        writer.writerow(cell for signal in signals for cell in signal.cells(item))
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {(error.strerror or str(error)).lower()}") from None


def _signals(scenario: Scenario) -> list[_Signal]:
    layout = Layout(scenario.train)
    cars, axles = layout.cars, layout.axles

    def mean_by_car(per_axle: Any) -> Any:
        return layout.sum_by_car(per_axle) / layout.car_axles if len(per_axle) == axles else []

    def fallback(role: str) -> _Signal:
        return _Signal(f"fallback_{role}", "", "actuation.applied.fallbacks", derive=lambda roles: role in roles)

    def saturated(commands: dict[str, Any]) -> Any:
        return getattr(commands.get("deceleration"), "saturated", math.nan)

    return [
        _Signal("time", "s", "index", derive=lambda index: index * scenario.period),
        _Signal("speed", "km/h", "state.motion.speed"),
        _Signal("accel", "m/s2", "state.sensors.acceleration", cars),
        _Signal("coupler", "kN", "state.sensors.coupler_force", cars - 1),
        _Signal("cylinder", "kPa", "state.sensors.cylinder_pressure", cars, mean_by_car),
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
