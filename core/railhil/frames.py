"""The frames of one tick, as plain objects. protos/railhil/v1/frames.proto gives each field's unit and meaning.

A frame is never changed once it has been handed on: the inline clock passes the very same arrays to everyone.
"""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

APPLY, HOLD, VENT = 1, 2, 3


def nothing() -> Floats:
    return np.zeros(0)


@dataclass(slots=True)
class Sensors:
    wheel_speed: Floats
    acceleration: Floats
    cylinder_pressure: Floats
    coupler_force: Floats
    motor_torque: Floats
    car_mass: Floats
    regeneration_available: bool
    balise: float = math.nan
    reservoir_pressure: Floats = field(default_factory=nothing)


@dataclass(slots=True, frozen=True)
class Demand:
    brake: float = 0.0
    emergency: bool = False
    traction: float = 0.0
    independent_brake: float = 0.0
    reverse: bool = False
    hold_speed: float = 0.0
    keep_holding: bool = False

    @property
    def braking(self) -> bool:
        return self.emergency or self.brake > 0 or self.independent_brake > 0


@dataclass(slots=True)
class Motion:
    speed: float
    acceleration: float
    position: float
    gradient: float
    standstill: bool
    axle_speed: Floats


@dataclass(slots=True)
class Applied:
    cylinder_demand: Floats
    valve: Ints
    traction_torque: Floats
    regeneration_torque: Floats
    slide_degree: Floats
    emergency: bool = False
    fallbacks: list[str] = field(default_factory=list)
    independent_brake: float = 0.0
    sand: bool = False


@dataclass(slots=True)
class State:
    tick: int
    sensors: Sensors
    demand: Demand
    motion: Motion
    applied: Applied


@dataclass(slots=True)
class DecelerationCommand:
    cylinder_demand: Floats
    regeneration_torque: Floats
    saturated: bool = False
    terms: dict[str, float] = field(default_factory=dict)


@dataclass(slots=True)
class SlideCommand:
    valve: Ints
    regeneration_share: Floats
    slide_degree: Floats
    terms: dict[str, float] = field(default_factory=dict)
    sand: bool = False


@dataclass(slots=True)
class ReadhesionCommand:
    traction_torque: Floats
    intervening: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    terms: dict[str, float] = field(default_factory=dict)


@dataclass(slots=True)
class CarForce:
    first: int
    last: int
    brake_force: float
    uncertainty: float
    design_force: float
    published_force: float
    diagnosis: str
    window_start: float
    window_end: float


@dataclass(slots=True)
class BrakeApplication:
    start: float
    end: float
    initial_speed: float
    finished: bool
    cars: list[CarForce]


@dataclass(slots=True)
class Estimate:
    first_car: Ints
    brake_force: Floats
    uncertainty: Floats
    design_force: Floats
    published_force: Floats
    applications: list[BrakeApplication]


@dataclass(slots=True)
class Timing:
    started: float = 0.0
    jitter: float = 0.0
    latency: float = 0.0
    late: bool = False
    late_services: list[str] = field(default_factory=list)


@dataclass(slots=True)
class Seed:
    speed: float
    position: float
    cylinder_pressure: Floats
    motor_torque: Floats
    reservoir_pressure: Floats = field(default_factory=nothing)


@dataclass(slots=True)
class Residuals:
    speed: float
    acceleration: float
    cylinder_pressure: float
    diverged: bool = False


@dataclass(slots=True)
class UnitStatus:
    board: str
    role: str
    axles: Ints
    reaction_time: float


@dataclass(slots=True)
class Actuation:
    applied: Applied
    timing: Timing
    faults: list[str]
    source: str = "twin"
    seed: Seed | None = None
    measured_pressure: Floats = field(default_factory=nothing)
    residuals: Residuals | None = None
    running_out: bool = False
    units: list[UnitStatus] = field(default_factory=list)


@dataclass(slots=True)
class TrueMotion:
    position: float
    speed: float


@dataclass(slots=True)
class Measurement:
    sensors: Sensors
    watchdog_tripped: bool = False
    true_motion: TrueMotion | None = None


@dataclass(slots=True)
class Event:
    kind: str
    role: str
    text: str
