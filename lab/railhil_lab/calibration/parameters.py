"""What can be fitted, and where each value stands in a train file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from railhil.frames import Bools, Floats
from railhil.model.document import Key
from railhil.model.layout import Layout
from railhil.model.train import BrakeAsTested, Train
from railhil.model.units import KMH

TESTED, RAMP = "brake_as_tested", "demand_ramp"


class Part(Enum):
    shoes = auto()
    car = auto()
    timing = auto()
    resistance = auto()


@dataclass(frozen=True)
class Parameter:
    """One number that moves one or more keys in proportion. Its value is their weighted sum.

    `spread` is how far a train file may be off before any test, as a standard deviation. All spreads are assumed.
    """

    name: str
    label: str
    part: Part
    keys: dict[Key, tuple[float, float]]  # each with its value in the file, and its weight
    spread: float
    bounds: tuple[float, float]
    needs: str  # what would determine it
    unit: str = ""
    size: float = 1.0  # of that unit, in SI
    weight: float = 0.0  # a group of cars' share of the train's design brake force

    @property
    def start(self) -> float:
        return sum(value * weight for value, weight in self.keys.values())

    def at(self, value: float) -> dict[Key, float]:
        if self.start:
            return {key: given * value / self.start for key, (given, _) in self.keys.items()}
        return dict.fromkeys(self.keys, value / sum(weight for _, weight in self.keys.values()))

    def shown(self, value: float, digits: int = 3) -> str:
        number = np.format_float_positional(round(value / self.size, digits + 1) + 0.0, digits, False, False, "-")
        return f"{number} {self.unit}".strip()


def parameters_of(train: Train, gauges: Bools, *, from_the_handle: bool = False) -> list[Parameter]:
    """Friction comes first. Of two that the logs cannot tell apart, the earlier is fitted."""
    level, by_speed, at_low_speed, by_force, spring = _shoes(train)
    constant, drag, linear = _resistance(train)
    return [
        level,
        *_timing(train),
        *([_ramp(train)] if from_the_handle else []),
        *_cars(train, gauges),
        by_speed,
        constant,
        by_force,
        drag,
        at_low_speed,
        spring,
        linear,
    ]


def with_values(train: Train, parameters: Sequence[Parameter], values: Floats) -> Train:
    """It is not validated: on its way, a fit may try what no file could hold."""
    changed = train.model_copy(update={TESTED: train.brake_as_tested or BrakeAsTested()})
    for parameter, value in zip(parameters, values, strict=True):
        if value != parameter.start:
            for key, number in parameter.at(float(value)).items():
                changed = _replaced(changed, key, number)
    return changed


def _replaced(node: Any, key: Key, value: float) -> Any:
    head, rest = key[0], key[1:]
    if isinstance(node, dict):
        return node | {head: _replaced(node[head], rest, value) if rest else value}
    return node.model_copy(update={head: _replaced(getattr(node, str(head)), rest, value) if rest else value})


def _shoes(train: Train) -> list[Parameter]:
    tested = train.brake_as_tested or BrakeAsTested()
    stiffest_spring = min(car.brake.service_pressure for car in train.cars) / 2
    rows = (
        ("friction", "Shoe friction, over the design's", 0.3, (0.05, 10.0), "a stop on a known gradient"),
        ("speed_slope", "Friction's change with speed", 0.2, (-3.0, 3.0), "stops from a higher speed"),
        ("low_speed_rise", "Friction's rise towards rest", 0.3, (-3.0, 5.0), "stops that are logged until rest"),
        ("force_slope", "Friction's change with force", 0.25, (-1.0, 1.0), "stops at other pressures"),
        ("spring_pressure", "Pressure before the shoes press", 20e3, (0.0, stiffest_spring), "stops at low pressures"),
    )
    return [
        Parameter(name, label, Part.shoes, {(TESTED, name): (getattr(tested, name), 1.0)}, spread, bounds, needs, *unit)
        for name, label, spread, bounds, needs in rows
        for unit in [("kPa", 1e3) if name == "spring_pressure" else ("", 1.0)]
    ]


def _cars(train: Train, gauges: Bools) -> list[Parameter]:
    """The cars between two gauges can only be seen as one."""
    layout, known = Layout(train), (train.brake_as_tested or BrakeAsTested()).cars
    force = layout.sum_by_car(layout.brake_force(layout.service_pressure, train.cars[0].brake.design_speed))
    groups = np.split(np.arange(layout.cars), np.flatnonzero(gauges) + 1) if gauges.any() else []
    parameters = []
    for cars in groups:
        first, last = cars[0] + 1, cars[-1] + 1
        name, which = (
            (f"car_{first}", f"car {first}") if first == last else (f"cars_{first}_{last}", f"cars {first} to {last}")
        )
        keys: dict[Key, tuple[float, float]] = {
            (TESTED, "cars", int(car) + 1): (known.get(car + 1, 1.0), force[car] / force[cars].sum()) for car in cars
        }
        label, needs = f"Brake of {which}, over the train's mean", "its brake applied, and coasting to zero the gauges"
        weight = float(force[cars].sum() / force.sum())
        parameters.append(Parameter(name, label, Part.car, keys, 0.25, (0.0, 5.0), needs, weight=weight))
    return parameters


def _by_vehicle(train: Train, section: str, name: str, weights: dict[str, float]) -> dict[Key, tuple[float, float]]:
    return {
        ("vehicles", kind, section, name): (getattr(getattr(train.vehicles[kind], section), name), weight)
        for kind, weight in weights.items()
    }


def _counts(train: Train) -> dict[str, float]:
    return dict(Counter(group.vehicle for group in train.formation for _ in range(group.count)))


def _timing(train: Train) -> list[Parameter]:
    shares = {kind: count / len(train.cars) for kind, count in _counts(train).items()}
    needs = "the brake demand, logged quickly and from before the brake applies"
    rows = [
        ("dead_time", "Dead time", _by_vehicle(train, "brake", "dead_time", shares), 0.4, (0.0, 10.0)),
        ("lag", "Lag", _by_vehicle(train, "brake", "lag", shares), 0.5, (0.03, 30.0)),
    ]
    if pipe := train.brake_pipe:
        fill = pipe.times[0]
        rows.insert(1, ("fill_time", "Fill time", {("brake_pipe", "fill_time"): (fill, 1.0)}, 0.4 * fill, (0.1, 120.0)))
    return [
        Parameter(name, label, Part.timing, keys, spread, bounds, needs, "s")
        for name, label, keys, spread, bounds in rows
    ]


def _ramp(train: Train) -> Parameter:
    """Left out, a controller's jerk limit would pass for the cylinders' dead time, and on the rig count twice."""
    keys: dict[Key, tuple[float, float]] = {(TESTED, RAMP): ((train.brake_as_tested or BrakeAsTested()).demand_ramp, 1)}
    needs = "the demand and the pressures, in stops at different demands"
    return Parameter(RAMP, "The demand's ramp to full service", Part.timing, keys, 0.8, (0.0, 20.0), needs, "s")


def _resistance(train: Train) -> list[Parameter]:
    counts, mass = _counts(train), sum(car.mass for car in train.cars)
    shares = {kind: count * train.vehicles[kind].mass / mass for kind, count in counts.items()}
    constant, linear = (_by_vehicle(train, "resistance", name, shares) for name in ("constant", "linear"))
    drag = _by_vehicle(train, "resistance", "drag", counts) | {("nose_drag",): (train.nose_drag, 1.0)}
    drag_spread = 0.5 * max(sum(value * weight for value, weight in drag.values()), len(train.cars))
    coasting, part, positive = "coasting on a known gradient", Part.resistance, (0.0, np.inf)
    at_speeds = f"{coasting}, at high and low speeds"
    return [
        Parameter("resistance_constant", "Constant resistance", part, constant, 0.008, positive, coasting, "N/t", 1e-3),
        Parameter("drag", "Air drag of the train", part, drag, drag_spread, positive, at_speeds, "kg/m"),
        Parameter(
            *("resistance_linear", "Resistance that grows with speed", part, linear, 3e-4, positive, at_speeds),
            *("N/t/(km/h)", 1e-3 / KMH),
        ),
    ]
