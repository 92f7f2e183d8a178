"""From the sensors to the train's motion."""

import copy
import math

import numpy as np

from railhil.control.odometry import kernel
from railhil.control.odometry.filter import DOUBT, FIRST_GRAVITY, HINDSIGHT, WHEEL_NOISE
from railhil.control.odometry.records import axle_records, reference_record, train_record
from railhil.control.odometry.tachometers import AVERAGING_TIME
from railhil.frames import Applied, Floats, Motion, Sensors
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY


class Odometry:
    def __init__(self, layout: Layout, period: float) -> None:
        self._axles, self._car_mass = layout.axles, layout.car_mass
        self._weights = layout.car_mass / layout.car_mass.sum()
        self._pull_per_torque = layout.force_per_torque / layout.inertia.sum()
        self._reference = reference = reference_record(layout, period)
        reference["speed_variance"], reference["gravity_variance"] = WHEEL_NOISE**2, FIRST_GRAVITY**2
        gravities = np.zeros(round(2 * HINDSIGHT / period))
        history = np.zeros((max(round(AVERAGING_TIME / period), 1), layout.axles))
        scratch = np.zeros(layout.axles)
        self._memory = reference, train_record(layout, period), axle_records(layout), gravities, history, scratch
        # So that no tick has to compile.
        kernel.tick(*copy.deepcopy(self._memory), *(scratch,) * 6, 0.0, 0.0, 0.0, scratch.copy())

    def step(self, sensors: Sensors, applied: Applied) -> Motion:
        felt, axle_speed = self._felt(sensors.acceleration), np.empty(self._axles)
        pull = float(applied.traction_torque.dot(self._pull_per_torque)) if math.isnan(felt) else 0.0
        speed, acceleration, position, gravity, standstill = kernel.tick(
            *self._memory,
            sensors.wheel_speed,
            sensors.cylinder_pressure,
            applied.cylinder_demand,
            applied.traction_torque,
            applied.regeneration_torque,
            applied.slide_degree,
            float(applied.independent_brake),
            felt,
            pull,
            axle_speed,
        )
        return Motion(speed, acceleration, position, gravity / GRAVITY, standstill, axle_speed)

    def change_sensors(self) -> None:
        """The next readings come from other wheels. A small step in them is then not taken for a change of gradient."""
        self._reference["speed_variance"] += DOUBT**2

    def _felt(self, accelerometers: Floats) -> float:
        """The mean of those that work, by mass. NaN if none does."""
        felt = float(accelerometers.dot(self._weights))
        if math.isfinite(felt):
            return felt
        fitted = np.isfinite(accelerometers)
        masses = self._car_mass[fitted]
        return float(accelerometers[fitted] @ masses / masses.sum()) if len(masses) else math.nan
