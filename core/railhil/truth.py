"""The twin's true state. It lives apart from the other frames so that import-linter can keep it from the laws."""

from dataclasses import dataclass, field

from railhil.frames import Floats, nothing


@dataclass(slots=True)
class Truth:
    position: float
    speed: float
    acceleration: float
    car_speed: Floats
    wheel_speed: Floats
    axle_load: Floats
    rail_force: Floats
    brake_force: Floats
    motor_force: Floats
    friction: Floats
    coupler_force: Floats
    air_used: float
    front_position: float
    reservoir_pressure: Floats = field(default_factory=nothing)
    pipe_pressure: Floats = field(default_factory=nothing)
    sand_used: float = 0.0
