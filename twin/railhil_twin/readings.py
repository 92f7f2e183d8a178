"""What the sensors read and what is true, after a tick. All of it leaves compiled code in one array."""

from collections.abc import Callable
from itertools import accumulate
from operator import itemgetter

import numpy as np

from railhil.compiling import Record, Records, compiled
from railhil.frames import Floats
from railhil.model.units import GRAVITY
from railhil_twin.actuators import motor_force
from railhil_twin.tachometer import read_speed

NOISES_PER_PART = 2
_AXLE_ROWS = 9


def rows(axles: int, cars: int) -> tuple[int, Callable[[Floats], tuple[Floats, ...]]]:
    """The array's length, and a function that cuts it into the rows that `observe` fills."""
    lengths = [axles] * _AXLE_ROWS + [cars, cars, cars - 1, cars - 1]
    ends = list(accumulate(lengths))
    return ends[-1], itemgetter(*(slice(end - length, end) for end, length in zip(ends, lengths, strict=True)))


@compiled
def observe(
    world: Record, cars: Records, axles: Records, noise: Floats, readings: Floats
) -> tuple[float, float, float, float]:
    """Returns the centre of mass's travel, speed and acceleration, and the air used."""
    count = len(axles)
    for index in range(count):
        axle, column = axles[index], readings[index::count]
        column[0] = read_speed(world, axle, noise[0, index])
        column[1] = axle.pressure + world.pressure_noise * noise[1, index]
        column[2] = motor_force(axle) / axle.force_per_torque
        # An axle's true speed and forces are given to seven digits. The other nine would be a fifth of a recording.
        column[3] = np.float32(axle.speed)
        column[4] = np.float32(axle.load)
        column[5] = np.float32(axle.rail_force)
        column[6] = np.float32(axle.brake_force)
        column[7] = np.float32(motor_force(axle))
        column[8] = axle.friction  # whole, so that it equals what the scenario gives
    by_car = readings[_AXLE_ROWS * count :]
    by_coupler = by_car[2 * len(cars) :]
    mass = travel = speed = acceleration = 0.0
    for index in range(len(cars)):
        car = cars[index]
        felt = car.acceleration + GRAVITY * car.slope
        by_car[index] = felt + car.acceleration_offset + world.acceleration_noise * noise[0, count + index]
        by_car[len(cars) + index] = car.speed
        if index < len(cars) - 1:
            by_coupler[index] = car.coupler_force + car.coupler_offset + world.coupler_noise * noise[1, count + index]
            by_coupler[len(cars) - 1 + index] = car.coupler_force
        mass += car.mass
        travel += car.mass * car.travel
        speed += car.mass * car.speed
        acceleration += car.mass * car.acceleration
    return travel / mass, speed / mass, acceleration / mass, world.air_used
