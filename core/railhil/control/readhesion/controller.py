"""From the driver's notch to motor torque. Inside, arrays cover the driven axles and forces are sizes at the rim."""

import math

import numpy as np

from railhil.arrays import anywhere, highest, total
from railhil.control.readhesion.detection import SlipDetector
from railhil.control.readhesion.recovery import Recovery
from railhil.control.readhesion.transfer import LoadTransfer
from railhil.frames import Floats, ReadhesionCommand, State
from railhil.model.control import ReadhesionSettings
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

_TRIM_FADE = 0.2  # s (assumed)


class ReadhesionController:
    _wheels: SlipDetector
    _recovery: Recovery
    _ramped: Floats

    def __init__(self, layout: Layout, period: float, settings: ReadhesionSettings) -> None:
        self._layout = layout
        self._period = period
        self._settings = settings
        self._driven = driven = np.flatnonzero(layout.driven)
        self._full = layout.max_traction[driven]
        self._force_per_torque = layout.force_per_torque[driven]
        self._rotating_mass = layout.rotating_mass[driven]
        self._rated_mu = self._full / (GRAVITY * layout.axle_mass(layout.car_mass)[driven])
        self._transfer = LoadTransfer(layout)
        self._unloading = {direction: self._transfer.unloading(direction) for direction in (1.0, -1.0)}
        terms = dict.fromkeys(("commanded_mu", "reference_speed", "withheld_force", "trimmed_force"), 0.0)
        self._idle = ReadhesionCommand(np.zeros(layout.axles), np.zeros(layout.axles, dtype=np.int64), terms)
        self._direction = 0.0  # while idle

    def tune(self, settings: ReadhesionSettings) -> None:
        self._settings = settings

    def step(self, state: State) -> ReadhesionCommand:
        demand, settings = state.demand, self._settings
        if not demand.traction or demand.emergency or demand.brake or not self._driven.size:
            self._direction = 0.0
            return self._idle
        direction = -1.0 if demand.reverse else 1.0
        if direction != self._direction or "readhesion" in state.applied.fallbacks:
            self._take_over(state, direction)

        wheels, recovery = self._wheels, self._recovery
        motor_force = self._along(state.sensors.motor_torque)
        if math.isnan(pull := total(motor_force)):
            motor_force = self._along(state.applied.traction_torque)
            pull = total(motor_force)
        pull_per_mass = pull / self._train_mass
        wheels.observe(direction * state.motion.axle_speed[self._driven], direction * state.motion.speed, pull_per_mass)
        recovery.step(wheels, motor_force, settings)

        mu = demand.traction * np.minimum(settings.full_notch_mu, self._rated_mu)
        power_limit = self._layout.power_limit(wheels.reference)[self._driven]
        wanted = self._wanted(mu, np.minimum(self._full, demand.traction * power_limit), pull_per_mass)
        step = self._full * (self._period / settings.ramp_time)
        self._ramped = np.minimum(np.maximum(wanted, self._ramped - step), self._ramped + step)
        self._ramped = np.minimum(self._ramped, np.minimum(self._full, power_limit))
        allowed = np.minimum(self._ramped, self._ceiling())
        withheld = self._ramped - allowed
        force = np.maximum(allowed - self._suppress(mu, withheld), 0.0)

        torque, intervening = self._idle.traction_torque.copy(), self._idle.intervening.copy()
        torque[self._driven] = direction * force / self._force_per_torque
        intervening[self._driven] = recovery.holding
        terms = {
            "commanded_mu": highest(mu),
            "reference_speed": direction * wheels.reference,
            "withheld_force": total(withheld),
            "trimmed_force": total(allowed - force),
        }
        return ReadhesionCommand(torque, intervening, terms)

    def _take_over(self, state: State, direction: float) -> None:
        """Start from what is being applied, whoever asked for it."""
        layout, car_mass = self._layout, state.sensors.car_mass
        self._direction = direction
        self._static_load = GRAVITY * layout.axle_mass(car_mass)[self._driven]
        self._train_mass = float(car_mass.sum())
        self._ramped = self._solution = self._along(state.applied.traction_torque)
        self._trim = np.zeros(self._driven.size)
        wheel_speed = direction * state.motion.axle_speed[self._driven]
        self._wheels = SlipDetector(self._period, wheel_speed, direction * state.motion.speed)
        self._recovery = Recovery(self._period, self._full, self._rotating_mass)

    def _along(self, torque: Floats) -> Floats:
        return np.maximum(self._direction * torque[self._driven] * self._force_per_torque, 0.0)

    def _wanted(self, mu: Floats, limit: Floats, pull_per_mass: float) -> Floats:
        """The rail's force for `mu`, and on top what it takes to speed the wheel up with the train."""
        if self._settings.load_compensation:
            load = self._static_load + self._direction * pull_per_mass * self._transfer.by_inertia
            self._solution = self._transfer.solve(mu, load, limit, self._direction, self._solution)
        else:
            self._solution = mu * self._static_load
        acceleration = min(max(self._wheels.train_acceleration, 0.0), pull_per_mass)
        return np.minimum(self._solution + self._rotating_mass * acceleration, limit)

    def _ceiling(self) -> Floats:
        """An axle whose speed is unknown is cut as deeply as the worst of the others."""
        ceiling, blind = self._recovery.ceiling, np.isnan(self._wheels.slip)
        if np.count_nonzero(blind) in (0, len(blind)):
            return ceiling
        share = (ceiling / np.maximum(self._ramped, 1.0))[~blind].min()
        return np.where(blind, np.minimum(ceiling, share * np.maximum(self._ramped, 1.0)), ceiling)

    def _suppress(self, mu: Floats, withheld: Floats) -> Floats:
        """Trim the axles that a cut unloads. The cut, and so the trim, follows the slipping wheel's acceleration."""
        settings, recovery = self._settings, self._recovery
        self._trim *= math.exp(-self._period / _TRIM_FADE)
        if settings.suppression and anywhere(withheld):
            at_once, for_good = self._unloading[self._direction]
            lost_load = np.maximum(at_once @ recovery.cut, for_good @ withheld)
            self._trim = np.maximum(self._trim, settings.suppression_gain * mu * lost_load * ~recovery.holding)
        return self._trim
