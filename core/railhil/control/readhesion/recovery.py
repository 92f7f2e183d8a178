"""Cut, hold and restore: the most force that each driven axle may have after a slip."""

import numpy as np

from railhil.arrays import anywhere
from railhil.control.readhesion.detection import SlipDetector
from railhil.frames import Floats
from railhil.model.control import ReadhesionSettings

# All assumed. Rates are in the motor's full force per second.
_LEAST_CUT = 0.1  # of the force at detection
_DEEPENING_RATE = 0.5
_QUICK_RATE = 1.5
_SLOWING = 0.3  # m/s2: a held wheel that comes back more slowly is cut further


class Recovery:
    def __init__(self, period: float, full_force: Floats, rotating_mass: Floats) -> None:
        self._period = period
        self._full = full_force
        self._mass = rotating_mass
        self._before = np.zeros(len(full_force))  # the motor's force at detection
        self._grip = np.zeros(len(full_force))  # the rail's, then
        self._held_for = np.zeros(len(full_force))
        self.holding = np.zeros(len(full_force), dtype=bool)
        self.ceiling = full_force.copy()
        self.cut = np.zeros(len(full_force))  # how far below the force at detection, until the quick restore ends

    def step(self, wheels: SlipDetector, motor_force: Floats, settings: ReadhesionSettings) -> None:
        slipping = wheels.slipping(settings)
        slow_step = self._period / settings.restore_time
        if not (anywhere(slipping) or anywhere(self.holding) or anywhere(self.cut)):
            self.ceiling = np.minimum(self.ceiling + slow_step * self._full, self._full)
            return
        surplus = self._mass * np.maximum(wheels.acceleration, 0.0)
        new = slipping & ~self.holding
        self._before[new] = motor_force[new]
        self._grip[new] = (motor_force - surplus)[new]
        self._held_for = np.where(new, 0.0, self._held_for + self._period)
        gripping = wheels.gripping(settings)
        over = (gripping | np.isnan(wheels.slip)) & (self._held_for >= settings.hold_time)
        self.holding = slipping | (self.holding & ~over)

        stubborn = ~gripping & (wheels.acceleration > -_SLOWING) & (self._held_for >= settings.hold_time)
        held = np.minimum(
            self.ceiling - stubborn * (_DEEPENING_RATE * self._period) * self._full,
            self._before - np.maximum(settings.cut_gain * surplus, _LEAST_CUT * self._before),
        )
        knee = settings.restore_share * self._grip
        restored = np.maximum(
            np.minimum(self.ceiling + _QUICK_RATE * self._period * self._full, knee),
            self.ceiling + slow_step * self._full,
        )
        self.ceiling = np.minimum(np.maximum(np.where(self.holding, held, restored), 0.0), self._full)
        self.cut = np.where(self.holding | (self.ceiling < knee), self._before - self.ceiling, 0.0)
