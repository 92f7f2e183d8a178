"""Train-wide brake control: regeneration first, then air on trailers, then air on motor cars."""

import numpy as np

from railhil.control.deceleration import distribution
from railhil.control.deceleration.allocation import Allocator
from railhil.control.deceleration.distribution import IN_USE, LOST, NOMINAL_FRICTION, SWITCHED_OFF
from railhil.control.deceleration.records import axle_records
from railhil.control.delay import DelayedLag
from railhil.frames import Floats, State
from railhil.model.control import DecelerationSettings
from railhil.model.layout import Layout

_STANDING = 0.2  # m/s


class Blender:
    """Call `observe` and then `blend` once a tick."""

    def __init__(self, layout: Layout, period: float) -> None:
        self._layout = layout
        self._period = period
        self._axles = axles = axle_records(layout)
        share = layout.inertia / layout.inertia.sum()
        self.dead_time = float(share @ (layout.dead_time + layout.pipe_delay))
        self.lag = float(share @ (layout.brake_lag + layout.fill_lag))
        self._air = DelayedLag(self.dead_time, self.lag, period)
        self.allocator = Allocator(layout, axles, period, self._air.mean_delay)
        motor_lag = float(layout.motor_lag[layout.driven].mean()) if layout.driven.any() else period
        self._regeneration = DelayedLag(0.0, motor_lag, period)
        self._force_ceiling = layout.train.brake_ceiling * layout.train.service_deceleration * self.allocator.inertia
        self._nothing = nothing = np.zeros(layout.axles)
        self._use = IN_USE
        self._effort = 0.0
        self.clipped = False

        distribution.find_regeneration(axles, LOST, 0.0, 0.0, 0.0)  # so that no tick has to compile
        distribution.measured_forces(axles, nothing, nothing, 0.0)
        distribution.regenerate(axles, 0.0, nothing.copy())
        distribution.apply_air(axles, 0.0, 0.0, 0.0, NOMINAL_FRICTION, 0.0, nothing.copy())

    def tune(self, settings: DecelerationSettings) -> None:
        self._use = IN_USE if settings.regeneration else SWITCHED_OFF
        self.allocator.tune(settings)

    def observe(self, state: State) -> None:
        """`_offered` is the effort that regeneration can give now; `_lasting` what is left once the air answers."""
        self.allocator.step(state, self._effort)
        inertia, demand = self.allocator.inertia, state.demand.brake
        self._speed = abs(float(state.motion.speed))
        # The air brake answers late, so it is planned for the speed that the train will have by then.
        self._speed_ahead = max(self._speed - demand * self._air.mean_delay, 0.0)
        use = self._use if state.sensors.regeneration_available and (demand or self._effort) else LOST
        force = max(self._effort, demand) * inertia
        offered, lasting = distribution.find_regeneration(self._axles, use, self._speed, self._speed_ahead, force)
        self._offered, self._lasting = offered / inertia, lasting / inertia

    def measured(self, state: State) -> tuple[float, float]:
        """By the sensors: the air brake's nominal effort, and the acceleration that the motors give forwards."""
        sensors, inertia = state.sensors, self.allocator.inertia
        air, motors = distribution.measured_forces(
            self._axles, sensors.cylinder_pressure, sensors.motor_torque, self._speed
        )
        return air / inertia, motors / inertia

    def ceiling(self, air_gain: float) -> float:
        """The most effort on offer, if the air brake gives `air_gain` times its nominal force."""
        nominal = self._force_ceiling / self.allocator.inertia
        regenerated = min(self._lasting, nominal)
        return regenerated + air_gain * (nominal - regenerated)

    def take_over(self, state: State, air_gain: float, friction: int) -> float:
        """Continue from what is being applied. Returns that effort."""
        layout, inertia, pressure = self._layout, self.allocator.inertia, state.applied.cylinder_demand
        if state.tick == 0:  # nothing has been applied yet, but a standing train has its holding brake on
            pressure = np.fmax(state.sensors.cylinder_pressure, 0.0) * (abs(state.motion.speed) < _STANDING)
        if friction == NOMINAL_FRICTION:
            air = float(layout.brake_force(pressure, self._speed).sum())
        else:
            air = float(pressure @ self._axles["design_force_per_pressure"])
        self._air.reset(air_gain * air / inertia)
        self._regeneration.reset(float(state.applied.regeneration_torque @ layout.force_per_torque) / inertia)
        self._effort = self._air.output + self._regeneration.output
        return self._effort

    def blend(self, effort: float, air_gain: float, friction: int) -> tuple[Floats, Floats]:
        """Cylinder pressures and regeneration torques."""
        self._effort, inertia = effort, self.allocator.inertia
        air = max(effort - self._lasting, 0.0)
        before = self._air.output
        self._air.step(air)
        # Regeneration that is being handed over must fall ahead by its own lag, or that would add to the rising air.
        lead = self._regeneration.mean_delay if self._use == SWITCHED_OFF else 0.0
        arriving = self._air.output + lead * (self._air.output - before) / self._period
        # Regeneration is the quicker brake, so it fills in whatever the air brake is not giving yet.
        regenerated = min(max(effort - arriving, 0.0), self._offered)
        self._regeneration.step(regenerated)

        per_offered = 1 / self._offered if self._offered else 0.0
        pressure, torque = self._nothing.copy(), self._nothing.copy()
        distribution.regenerate(self._axles, regenerated * per_offered, torque)
        self.clipped = air > 0 and distribution.apply_air(
            *(self._axles, effort * inertia, air / air_gain * inertia, (effort - air) * per_offered),
            *(friction, self._speed_ahead, pressure),
        )
        return pressure, torque

    @property
    def shortfall(self) -> float:
        """The speed that the train will fail to shed while the brakes catch up with the last effort."""
        bound = self._air.mean_delay * abs(self._effort - self._air.output - self._regeneration.output)
        return min(max(self._air.shortfall + self._regeneration.shortfall, -bound), bound)

    @property
    def delay(self) -> float:
        """How late, on average, a small change of effort arrives."""
        return (self._air if self._effort > self._lasting else self._regeneration).mean_delay

    def delay_of(self, effort: float, ramp: float) -> float:
        """How late, on average, this effort arrives when it is asked of released brakes over `ramp` seconds."""
        quick, slow = self._regeneration.mean_delay, self._air.mean_delay
        missing = max(effort - self._lasting, 0.0) * (slow - quick)  # m/s, while the air is on its way
        filled_in = min((self._offered - self._lasting) * (ramp / 2 + slow), missing)
        return quick + (missing - filled_in) / effort
