"""The twin's true state. It lives apart from the other frames so that import-linter can keep it from the laws."""

from dataclasses import dataclass

from railhil.frames import Floats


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
