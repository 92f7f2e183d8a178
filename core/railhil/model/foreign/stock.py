"""railtoolkit rolling stock, with the conventions of TrainRuns.jl."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railhil.errors import suggestion
from railhil.model.base import problem
from railhil.model.document import Document
from railhil.model.foreign.common import Foreign, Number, Positive, choose
from railhil.model.units import GRAVITY, KMH

_REFERENCE_SPEED, _HEAD_WIND = 100 * KMH, 15 * KMH
_BRAKING = {True: 0.225, False: 0.375}  # m/s2, for freight and for other trains
_ROTATION = {True: 1.09, False: 1.06}  # for vehicles with and without motors
_AXLE_LOAD = 22.5  # t at most
_NotNegative = Annotated[Number, Field(ge=0)]


class _Vehicle(Foreign):
    id: str
    name: str
    vehicle_type: Literal["traction unit", "freight", "passenger", "multiple unit"]
    power_type: Literal["diesel", "electric", "steam"] | None = None
    length: Positive
    mass: Positive
    load_limit: Positive | None = None
    mass_traction: Positive | None = None
    speed_limit: Positive | None = None
    rotation_mass: Annotated[Number, Field(ge=1)] | None = None
    base_resistance: Positive | None = None
    rolling_resistance: Positive | None = None
    air_resistance: Positive | None = None
    a_braking: Number | None = None
    tractive_effort: Annotated[list[tuple[_NotNegative, _NotNegative]], Field(min_length=3)] | None = None

    @property
    def powered(self) -> bool:
        return self.vehicle_type in ("traction unit", "multiple unit")

    @property
    def loaded(self) -> float:
        return self.mass + (self.load_limit or 0.0)


class _Train(Foreign):
    id: str
    name: str
    formation: Annotated[list[str], Field(min_length=1)]


class RollingStock(Foreign):
    schema_version: Annotated[str, Field(pattern=r"[2-9]\d{3}\.[01]\d?")]
    trains: Annotated[list[_Train], Field(min_length=1)] | None = None
    vehicles: Annotated[list[_Vehicle], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_something(self) -> Self:
        if not (self.trains or self.vehicles):
            raise problem("needs trains or vehicles")
        return self


def to_train(document: Document, chosen: str) -> dict[str, Any]:
    stock, notes = document.validate(RollingStock), list[str]()
    known = {vehicle.id: vehicle for vehicle in stock.vehicles or ()}
    if stock.trains:
        train = choose(document, "trains", stock.trains, chosen, notes)
    else:
        train = _Train(id="", name=" and ".join(vehicle.name for vehicle in known.values()), formation=list(known))
        notes.append("The file has no train, so this is one of each of its vehicles.")
    for place, name in enumerate(train.formation):
        if name not in known:
            cause = f"the file describes no vehicle '{name}'" + (f"; {suggestion(name, known)}" if known else "")
            raise document.error(("trains", (stock.trains or []).index(train), "formation", place), cause)

    cars = [known[name] for name in train.formation]
    rotation = sum(car.mass * (car.rotation_mass or _ROTATION[car.powered]) for car in cars) / sum(
        car.mass for car in cars
    )
    braking = next((abs(car.a_braking) for car in cars if car.a_braking), None)
    if braking is None:
        braking = _BRAKING[any(car.vehicle_type == "freight" for car in cars)]
        notes.append(f"The fastest driver brakes at {braking} m/s2, as TrainRuns.jl does.")
    service = max(1.0, 1.5 * braking)
    notes.append(
        f"Each axle has its own brake, with composite shoes, sized for {service:g} m/s2 in service. No regeneration."
    )
    notes.append("Vehicles are fully loaded. Wheels, bogies, couplers and sensors have railhil's defaults.")
    keys = {
        "format": 1,
        "name": train.name,
        "service_deceleration": f"{service!r} m/s2",
        "emergency_deceleration": f"{1.2 * service!r} m/s2",
        "driving_deceleration": f"{braking!r} m/s2",
        "nose_drag": 0,
        "vehicles": {name: _vehicle(known[name], rotation, notes) for name in dict.fromkeys(train.formation)},
        "formation": train.formation,
    }
    if limits := [car.speed_limit for car in cars if car.speed_limit]:
        keys["max_speed"] = f"{min(limits)!r} km/h"
    else:
        notes.append("No vehicle has a speed limit, so the train's is 120 km/h.")
    return keys | {"assumed": notes}


def _vehicle(vehicle: _Vehicle, rotation: float, notes: list[str]) -> dict[str, Any]:
    mass = 1000 * vehicle.loaded
    driven_share = min((vehicle.mass_traction or vehicle.mass) / vehicle.mass, 1.0) if vehicle.powered else 1.0
    enough = [
        count for count in (2, 4, 6, 8) if count * _AXLE_LOAD >= vehicle.loaded and (count > 2 or vehicle.length < 14)
    ]
    axles = min(
        enough or [8], key=lambda count: round(abs(max(round(count * driven_share), 1) / count - driven_share), 1)
    )
    keys: dict[str, Any] = {
        "mass": f"{mass!r} kg",
        "length": f"{vehicle.length!r} m",
        "axles": axles,
        "rotating_mass": f"{min(max(rotation - 1, 0.005), 0.9) * mass / axles!r} kg",
        "resistance": _resistance(vehicle),
    }
    driven = max(round(axles * driven_share), 1) if vehicle.powered and vehicle.tractive_effort else 0
    notes.append(f"{vehicle.name}: {axles} axles, {driven or 'none'} driven.")
    if driven and vehicle.tractive_effort:
        curve = sorted(dict(vehicle.tractive_effort).items())
        keys["motor"] = {
            "axles": list(range(1, driven + 1)),
            "max_force": f"{max(force for _, force in curve) / driven!r} N",
            "max_power": f"{max(force for _, force in curve) * max(curve[-1][0], 1) * KMH / driven!r} W",
            "effort": [[f"{speed!r} km/h", f"{force / driven!r} N"] for speed, force in curve],
        }
    return keys


def _resistance(vehicle: _Vehicle) -> dict[str, str]:
    """Each of the format's formulas, multiplied out into our constant, linear and square terms."""
    base, rolling, air = (
        GRAVITY * (value or 0.0) / 1000
        for value in (vehicle.base_resistance, vehicle.rolling_resistance, vehicle.air_resistance)
    )
    wind = 0.0 if vehicle.vehicle_type == "freight" else _HEAD_WIND
    constant, linear, square = base, 0.0, air / _REFERENCE_SPEED**2
    if vehicle.powered:
        # TrainRuns.jl reckons a traction unit's resistance on its empty mass.
        driven = min(vehicle.mass_traction or vehicle.mass, vehicle.mass)
        constant = (base * driven + rolling * (vehicle.mass - driven)) / vehicle.loaded
        square *= vehicle.mass / vehicle.loaded
    elif vehicle.vehicle_type == "passenger":
        linear = rolling / _REFERENCE_SPEED
    return {
        "constant": f"{constant + square * wind**2!r} N/kg",
        "linear": f"{linear + 2 * square * wind!r} 1/s",
        "drag": f"{square * 1000 * vehicle.loaded!r} kg/m",
        "starting": "0",
    }
