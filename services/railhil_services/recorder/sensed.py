"""On real boards there is no truth. This is the nearest thing that the sensors give."""

import numpy as np

from railhil.frames import State
from railhil.model.layout import Layout
from railhil.truth import Truth

_CRAWL = 1.0  # m/s; below it, a toothed wheel's reading is too old to show a slip


def as_sensed(state: State, layout: Layout) -> Truth:
    motion, unknown = state.motion, np.full(layout.axles, np.nan)
    motor_force = state.sensors.motor_torque * layout.force_per_torque
    return Truth(
        position=motion.position,
        speed=motion.speed,
        acceleration=motion.acceleration,
        car_speed=np.full(layout.cars, motion.speed),
        wheel_speed=np.where(
            np.isnan(motion.axle_speed) | (abs(motion.speed) < _CRAWL), motion.speed, motion.axle_speed
        ),
        axle_load=unknown,
        rail_force=motor_force,
        brake_force=layout.brake_force(np.maximum(state.sensors.cylinder_pressure, 0.0), abs(motion.speed)),
        motor_force=motor_force,
        friction=unknown,
        coupler_force=np.nan_to_num(state.sensors.coupler_force),
        air_used=0.0,
        front_position=motion.position,
        reservoir_pressure=state.sensors.reservoir_pressure,
        sand_used=np.nan if layout.train.sanders else 0.0,
    )
