"""The reference speed: wheel speeds and accelerometers in a Kalman filter whose second state is the gradient."""

import math

import numpy as np

from railhil.frames import Applied, Floats, Motion, Sensors
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

# Standard deviations that tune the filter (assumed).
_WHEEL_NOISE = 0.04  # m/s
_CRAWL_NOISE = 0.4  # m/s, where edges are so rare that a reading is old
_SPEED_DRIFT = 0.003  # m/s per root second
_GRAVITY_DRIFT = 0.012  # m/s2 per root second
_BLIND_GRAVITY_DRIFT = 0.15  # without accelerometers, the second state carries the whole acceleration
_FIRST_GRAVITY = 0.3  # m/s2

_CRAWL = 0.5  # m/s
_STANDSTILL = 0.2  # m/s
_LEARNING_SPEED = 3.0  # m/s
_LEARNING_TIME = 20.0  # s
_FREE_PRESSURE = 10e3  # Pa, below which a brake is off


class Odometry:
    def __init__(self, layout: Layout, period: float) -> None:
        self._layout = layout
        self._period = period
        self._pitch = float(math.tau * layout.radius.mean() / layout.train.sensors.teeth)
        self._correction = np.ones(layout.axles)
        self._samples = 0
        self._speed = math.nan
        self._gravity = 0.0  # its pull backwards along the track
        self._position = 0.0
        self._variances = _WHEEL_NOISE**2, 0.0, _FIRST_GRAVITY**2

    def step(self, sensors: Sensors, applied: Applied) -> Motion:
        braking = sensors.cylinder_pressure.max() > _FREE_PRESSURE or bool(applied.regeneration_torque.any())
        pulling = bool(applied.traction_torque.any())
        if not braking and not pulling:
            self._learn_diameters(sensors.wheel_speed)
        axle_speed = sensors.wheel_speed * self._correction
        wheel = self._choose(axle_speed, braking, pulling)
        felt = self._felt(sensors.acceleration)
        if math.isnan(self._speed):
            self._speed = wheel if math.isfinite(wheel) else 0.0
        else:
            self._predict(felt)
        acceleration = (felt or 0.0) - self._gravity

        standstill = wheel == 0 and abs(self._speed) < _STANDSTILL
        if standstill:
            self._correct(0.0, _WHEEL_NOISE)
        elif abs(wheel) < _CRAWL:
            self._correct(wheel, _CRAWL_NOISE)
        elif math.isfinite(wheel):
            between_edges = self._pitch / abs(wheel)
            age = 0.5 * (max(self._period, between_edges) + between_edges)
            self._correct(wheel + acceleration * age, _WHEEL_NOISE)
        speed = 0.0 if standstill else self._speed
        self._position += speed * self._period
        gradient = 0.0 if felt is None else self._gravity / GRAVITY
        return Motion(speed, 0.0 if standstill else acceleration, self._position, gradient, standstill, axle_speed)

    def _felt(self, accelerometers: Floats) -> float | None:
        weights = np.where(np.isfinite(accelerometers), self._layout.car_mass, 0.0)
        total = weights.sum()
        return float(np.nan_to_num(accelerometers) @ weights / total) if total else None

    def _choose(self, axle_speed: Floats, braking: bool, pulling: bool) -> float:
        """Braked wheels turn too slowly and driven ones too fast. The second best is safe from one bad sensor."""
        ordered = np.sort(axle_speed[np.isfinite(axle_speed)])
        if not len(ordered):
            return math.nan
        middle = float(ordered[len(ordered) // 2])
        if braking == pulling or len(ordered) < 3:
            return middle
        forwards = ordered[1] + ordered[-2] >= 0
        return float(ordered[-2] if braking == forwards else ordered[1])

    def _learn_diameters(self, wheel_speed: Floats) -> None:
        """Free wheels all roll at one speed. Their mean diameter is taken to be the nominal one."""
        if not np.abs(wheel_speed).min() > _LEARNING_SPEED:
            return
        self._samples += 1
        weight = max(1 / self._samples, self._period / _LEARNING_TIME)
        self._correction += weight * (wheel_speed.mean() / wheel_speed - self._correction)

    def _predict(self, felt: float | None) -> None:
        period = self._period
        drift = _BLIND_GRAVITY_DRIFT if felt is None else _GRAVITY_DRIFT
        self._speed += period * ((felt or 0.0) - self._gravity)
        speed, both, gravity = self._variances
        self._variances = (
            speed - 2 * period * both + period * period * gravity + period * _SPEED_DRIFT**2,
            both - period * gravity,
            gravity + period * drift**2,
        )

    def _correct(self, measured: float, noise: float) -> None:
        speed, both, gravity = self._variances
        spread = speed + noise * noise
        surprise = (measured - self._speed) / spread
        self._speed += speed * surprise
        self._gravity += both * surprise
        self._variances = speed - speed * speed / spread, both - speed * both / spread, gravity - both * both / spread
