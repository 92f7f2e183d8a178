"""Train-wide brake control: regeneration first, then air on trailers, then air on motor cars."""

import numpy as np

from railhil.control.deceleration.allocation import Allocator
from railhil.control.delay import DelayedLag
from railhil.frames import Floats, State
from railhil.model.layout import Layout


class Blender:
    """Call `observe` and then `blend` once a tick."""

    def __init__(self, layout: Layout, period: float) -> None:
        self._layout = layout
        self._period = period
        share = layout.inertia / layout.inertia.sum()
        self.dead_time = float(share @ (layout.dead_time + layout.pipe_delay))
        self.lag = float(share @ (layout.brake_lag + layout.fill_lag))
        self._air = DelayedLag(self.dead_time, self.lag, period)
        self.allocator = Allocator(layout, period, self._air.mean_delay)
        motor_lag = float(layout.motor_lag[layout.driven].mean()) if layout.driven.any() else period
        self._regeneration = DelayedLag(0.0, motor_lag, period)
        self._force_ceiling = layout.train.brake_ceiling * layout.train.service_deceleration * layout.inertia.sum()
        self._nothing = np.zeros(layout.axles)
        self._regenerating = self._nothing
        self._effort = 0.0
        self.clipped = False

    def observe(self, state: State, regenerate: bool) -> None:
        layout = self._layout
        axle_inertia = layout.axle_inertia(state.sensors.car_mass)
        self.inertia = float(axle_inertia.sum())
        self.allocator.step(state, axle_inertia, self._effort)
        self._speed = abs(state.motion.speed)
        # The air brake answers late, so it is planned for the speed that the train will have by then.
        self._speed_ahead = max(self._speed - state.demand.brake * self._air.mean_delay, 0.0)
        self._available, self._lasting, self._lead = self._nothing, 0.0, 0.0
        if regenerate and state.sensors.regeneration_available:
            self._available = self._regeneration_limit(self._speed)
            if (strictness := self.allocator.strictness) is not None:
                share = self.allocator.shares * (max(self._effort, state.demand.brake) * self.inertia)
                self._available -= strictness * np.maximum(self._available - share, 0.0)
            ahead = np.minimum(self._available, self._regeneration_limit(self._speed_ahead))
            self._lasting = float(ahead.sum()) / self.inertia
        elif state.sensors.regeneration_available and self._regenerating.any():
            # Switched off, not lost: it can wait for the air brake to take its place.
            self._available = np.minimum(self._regenerating, self._regeneration_limit(self._speed))
            self._lead = self._regeneration.mean_delay  # or its lag would add to the rising air brake

    def ceiling(self, air_gain: float) -> float:
        """The most effort on offer, if the air brake gives `air_gain` times its nominal force."""
        nominal = float(self._force_ceiling) / self.inertia
        regenerated = min(self._lasting, nominal)
        return regenerated + air_gain * (nominal - regenerated)

    def take_over(self, state: State, air_gain: float, true_friction: bool) -> float:
        """Continue from what is being applied. Returns that effort."""
        pressure = state.applied.cylinder_demand
        if state.tick == 0:
            pressure = np.maximum(state.sensors.cylinder_pressure, 0.0) * state.motion.standstill
        if true_friction:
            air = float(self._layout.brake_force(pressure, self._speed).sum())
        else:
            air = float(pressure @ self._design_force_per_pressure())
        self._air.reset(air_gain * air / self.inertia)
        self._regeneration.reset(
            float(state.applied.regeneration_torque @ self._layout.force_per_torque) / self.inertia
        )
        self._effort = self._air.output + self._regeneration.output
        return self._effort

    def blend(self, effort: float, air_gain: float, true_friction: bool) -> tuple[Floats, Floats]:
        """Cylinder pressures and regeneration torques. Without `true_friction`, shoe friction counts as constant."""
        self._effort = effort
        air = max(effort - self._lasting, 0.0)
        before = self._air.output
        self._air.step(air)
        arriving = self._air.output + self._lead * (self._air.output - before) / self._period
        # Regeneration is the quicker brake, so it fills in whatever the air brake is not giving yet.
        available = float(self._available.sum()) / self.inertia
        regenerated = min(max(effort - arriving, 0.0), available)
        self._regeneration.step(regenerated)
        regeneration = self._available * (regenerated / available) if available else self._nothing
        self._regenerating = regeneration

        self.clipped = False
        pressure = self._nothing
        if air > 0:
            lasting = self._available * ((effort - air) / available) if available else self._nothing
            wanting = np.maximum(effort * self.inertia * self.allocator.shares - lasting, 0.0)
            force = wanting * (air / air_gain * self.inertia / max(wanting.sum(), 1e-9))
            pressure = self._pressure(force, true_friction)
        return pressure, regeneration / self._layout.force_per_torque

    @property
    def shortfall(self) -> float:
        """The speed that the train will fail to shed while the brakes catch up with the last effort."""
        bound = self._air.mean_delay * abs(self._effort - self._air.output - self._regeneration.output)
        return min(max(self._air.shortfall + self._regeneration.shortfall, -bound), bound)

    @property
    def delay(self) -> float:
        """How late, on average, a small change of effort arrives."""
        return (self._air if self._effort > self._lasting else self._regeneration).mean_delay

    def _regeneration_limit(self, speed: float) -> Floats:
        layout = self._layout
        fade = np.minimum(np.maximum((speed - layout.fade_ends) / (layout.fade_begins - layout.fade_ends), 0.0), 1.0)
        return np.minimum(layout.max_regeneration * fade, layout.regeneration_power / max(speed, 1e-3))

    def _design_force_per_pressure(self) -> Floats:
        return self._layout.inertia * self._layout.train.service_deceleration / self._layout.service_pressure

    def _pressure(self, force: Floats, true_friction: bool) -> Floats:
        layout = self._layout
        if not true_friction:
            per_pressure = self._design_force_per_pressure()
            return self._within(force, per_pressure * layout.max_pressure) / per_pressure
        pressure = layout.brake_pressure(force, self._speed_ahead)
        if (pressure > layout.max_pressure).any():
            force = self._within(force, layout.brake_force(layout.max_pressure, self._speed_ahead))
            pressure = np.minimum(layout.brake_pressure(force, self._speed_ahead), layout.max_pressure)
        return pressure

    def _within(self, force: Floats, most: Floats) -> Floats:
        """Moves what a full cylinder cannot give to those that have room."""
        kept = np.minimum(force, most)
        excess = float((force - kept).sum())
        if excess == 0:
            return force
        room = most - kept
        self.clipped = excess > room.sum()
        return most if self.clipped else kept + room * (excess / room.sum())
