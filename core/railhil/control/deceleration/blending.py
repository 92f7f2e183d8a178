"""Train-wide brake control: regeneration first, then air on trailers, then air on motor cars."""

import numpy as np

from railhil.arrays import total
from railhil.control.deceleration.allocation import Allocator
from railhil.control.deceleration.regeneration import RegenerationLimit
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
        self._force_ceiling = (
            layout.train.brake_ceiling * layout.train.service_deceleration * float(layout.inertia.sum())
        )
        self._nothing = np.zeros(layout.axles)
        self._regenerating = self._nothing
        self._limit = RegenerationLimit(layout)
        self._weighed = b""
        self._effort = 0.0
        self.clipped = False

    def observe(self, state: State, regenerate: bool) -> None:
        if (weighed := state.sensors.car_mass.tobytes()) != self._weighed:
            self._weighed, self._axle_inertia = weighed, self._layout.axle_inertia(state.sensors.car_mass)
            self.inertia = float(self._axle_inertia.sum())
        self.allocator.step(state, self._axle_inertia, self._effort)
        self._speed = abs(state.motion.speed)
        # The air brake answers late, so it is planned for the speed that the train will have by then.
        self._speed_ahead = max(self._speed - state.demand.brake * self._air.mean_delay, 0.0)
        self._available, self._offered, self._lasting, self._lead = self._nothing, 0.0, 0.0, 0.0
        if state.sensors.regeneration_available and (state.demand.brake or self._effort):
            self._find_regeneration(state, regenerate)

    def _find_regeneration(self, state: State, regenerate: bool) -> None:
        """`_offered` is the effort that it can give now; `_lasting` is what is left once the air brake answers."""
        limit = self._limit
        now, ahead = limit.by_kind(self._speed), limit.by_kind(self._speed_ahead)
        self._available = limit.by_axle(now)
        if regenerate and self.allocator.strictness is None:
            self._offered = limit.total(now) / self.inertia
            self._lasting = limit.total(list(map(min, now, ahead))) / self.inertia
            return
        if regenerate:
            share = self.allocator.shares * (max(self._effort, state.demand.brake) * self.inertia)
            self._available -= self.allocator.strictness * np.maximum(self._available - share, 0.0)
            self._lasting = float(np.minimum(self._available, limit.by_axle(ahead)).sum()) / self.inertia
        else:  # switched off, not lost: it can wait for the air brake to take its place
            self._available = np.minimum(self._regenerating, self._available)
            self._lead = self._regeneration.mean_delay  # or its lag would add to the rising air brake
        self._offered = float(self._available.sum()) / self.inertia

    def ceiling(self, air_gain: float) -> float:
        """The most effort on offer, if the air brake gives `air_gain` times its nominal force."""
        nominal = self._force_ceiling / self.inertia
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
        available = self._offered
        regenerated = min(max(effort - arriving, 0.0), available)
        self._regeneration.step(regenerated)
        regeneration = self._available * (regenerated / available) if available else self._nothing
        self._regenerating = regeneration

        self.clipped = False
        pressure = self._nothing
        if air > 0:
            wanting, wanted = self.allocator.shares, 1.0
            if available:
                lasting = self._available * ((effort - air) / available)
                wanting = np.maximum(effort * self.inertia * wanting - lasting, self._nothing)
                wanted = max(total(wanting), 1e-9)
            pressure = self._pressure(wanting * (air / air_gain * self.inertia / wanted), true_friction)
        return pressure, regeneration / self._layout.force_per_torque if available else regeneration

    @property
    def shortfall(self) -> float:
        """The speed that the train will fail to shed while the brakes catch up with the last effort."""
        bound = self._air.mean_delay * abs(self._effort - self._air.output - self._regeneration.output)
        return min(max(self._air.shortfall + self._regeneration.shortfall, -bound), bound)

    @property
    def delay(self) -> float:
        """How late, on average, a small change of effort arrives."""
        return (self._air if self._effort > self._lasting else self._regeneration).mean_delay

    def _design_force_per_pressure(self) -> Floats:
        return self._layout.inertia * self._layout.train.service_deceleration / self._layout.service_pressure

    def _pressure(self, force: Floats, true_friction: bool) -> Floats:
        layout = self._layout
        if not true_friction:
            per_pressure = self._design_force_per_pressure()
            return self._within(force, per_pressure * layout.max_pressure) / per_pressure
        pressure = layout.brake_pressure(force, self._speed_ahead)
        if np.count_nonzero(pressure > layout.max_pressure):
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
