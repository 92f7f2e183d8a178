"""One hash of all that the sensors read and the actuators were told."""

import hashlib
import struct
from operator import attrgetter

import numpy as np

from railhil.frames import Applied, Sensors

_SENSED = attrgetter("wheel_speed", "acceleration", "cylinder_pressure", "coupler_force", "motor_torque", "car_mass")
_APPLIED = attrgetter("cylinder_demand", "valve", "traction_torque", "regeneration_torque")
_FLAGS = struct.Struct("<??d")


class Digest:
    """It takes every `stride`-th tick, which a thinned recording is sure to hold."""

    def __init__(self, stride: int) -> None:
        self._stride = stride
        self._hash = hashlib.sha256()

    def add(self, tick: int, sensors: Sensors, applied: Applied) -> None:
        if tick % self._stride:
            return
        flags = _FLAGS.pack(sensors.regeneration_available, applied.emergency, applied.independent_brake)
        later = sensors.reservoir_pressure.tobytes() + b"\1" * applied.sand  # empty without such parts
        self._hash.update(b"".join([*map(np.ndarray.tobytes, _SENSED(sensors) + _APPLIED(applied)), flags, later]))

    @property
    def text(self) -> str:
        return self._hash.hexdigest()
