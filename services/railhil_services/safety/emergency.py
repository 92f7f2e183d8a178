"""Going to emergency without lowering the brake force that is being applied."""

import numpy as np

from railhil.frames import Applied, Floats
from railhil.model.layout import Layout

# Nobody here knows the shoes' real friction. They are trusted for this share of the nominal (assumed).
_TRUSTED_FRICTION = 0.8
_OVERFILL = 1.05  # a cylinder only ever approaches its demand, and the handover must end


class EmergencyBrake:
    """One application, which begins from what was `last` applied and from the cylinders' measured pressures.

    `pressure` is the emergency pressure, or more where it has to replace more: all the air and all the regeneration.
    """

    def __init__(self, layout: Layout, last: Applied, measured: Floats, speed: float, car_mass: Floats) -> None:
        self._layout = layout
        self._speed = speed = abs(speed)
        self._torque = last.regeneration_torque
        self._regeneration = float(self._torque @ layout.force_per_torque)
        self._air_at_first = self._air(measured)
        before = np.minimum(np.fmax(last.cylinder_demand, measured), layout.max_pressure)
        force = max(self._air(before), self._air_at_first + _OVERFILL * self._regeneration / _TRUSTED_FRICTION)
        inertia = layout.axle_inertia(car_mass)
        even = np.minimum(layout.brake_pressure(force * inertia / inertia.sum(), speed), layout.max_pressure)
        self.pressure: Floats = np.maximum(np.maximum(before, even), layout.emergency(car_mass).cylinder_demand)
        self._kept = 1.0

    def regeneration_torque(self, measured: Floats) -> Floats:
        """It gives way as the air builds up, and never comes back."""
        if self._kept and self._regeneration:
            replaced = _TRUSTED_FRICTION * (self._air(measured) - self._air_at_first) / self._regeneration
            self._kept = min(self._kept, max(1 - replaced, 0.0))
        return self._kept * self._torque

    def _air(self, pressure: Floats) -> float:
        return float(self._layout.brake_force(np.fmax(pressure, 0.0), self._speed).sum())
