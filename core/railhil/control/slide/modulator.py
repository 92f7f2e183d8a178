"""From a wanted change of brake force to valve pulses and a share of regeneration."""

from collections.abc import Callable

import numpy as np

from railhil.frames import APPLY, HOLD, VENT, Bools, Floats, Ints, State
from railhil.model.layout import Layout

_ATMOSPHERE = 101_325.0
_LEAST_FORCE = 0.15  # of the demand: an empty brake refills as if it gave this much
_FULL = 0.97  # of the demand
PRESSURE_MARGIN = 5e3  # Pa, for the gauge's noise
_FORCED_APPLY = 2.0  # s after the venting time ran out


class Modulator:
    def __init__(self, layout: Layout, period: float, worst: Callable[[np.ndarray], np.ndarray]) -> None:
        """`worst` gives all axles that share a valve the highest of their values."""
        self._worst = worst
        self._layout = layout
        self._period = period
        self._vent_share = -np.expm1(-period / layout.per_axle(lambda vehicle: vehicle.brake.vent_lag))
        self._fill_share = -np.expm1(-period / layout.brake_lag)
        volume = layout.per_axle(lambda vehicle: vehicle.brake.cylinder_volume)
        self._air_per_vent = self._vent_share * volume / _ATMOSPHERE
        self._force_per_pressure = layout.inertia * layout.train.service_deceleration / layout.service_pressure
        self._pulse = np.zeros(layout.axles)  # the part of a pulse that is owed; negative to vent
        self._cut_off_time = np.zeros(layout.axles)
        self._forced_time = np.zeros(layout.axles)
        self._share = np.ones(layout.axles)
        self._inherited: Floats | None = None
        self.air_used = 0.0

    def take_over(self, state: State, engaged: Bools) -> None:
        """Only demand times share is known. Start from the least share that fits, and correct it a tick later."""
        most = self._layout.max_regeneration / self._layout.force_per_torque
        self._inherited = torque = state.applied.regeneration_torque
        self._share = np.where(engaged & (most > 0), np.minimum(torque / np.maximum(most, 1e-9), 1.0), 1.0)

    def force(self, state: State) -> Floats:
        """Roughly what each axle brakes with."""
        air = np.fmax(state.sensors.cylinder_pressure, 0.0) * self._force_per_pressure
        return air + state.applied.regeneration_torque * self._layout.force_per_torque + 1.0

    def restored(self, state: State) -> Bools:
        filled = state.sensors.cylinder_pressure >= _FULL * state.applied.cylinder_demand - PRESSURE_MARGIN
        return filled & (self._share >= _FULL)

    def step(
        self, state: State, engaged: Bools, release: Floats, refill: Floats, max_vent_time: float
    ) -> tuple[Ints, Floats]:
        layout, period, applied = self._layout, self._period, state.applied
        demand = applied.cylinder_demand
        pressure = np.fmax(state.sensors.cylinder_pressure, 0.0)
        self.air_used += float(pressure @ (self._air_per_vent * (applied.valve == VENT)))
        engaged = engaged & ~self._timed_out(applied.valve, max_vent_time)
        if self._inherited is not None and self._inherited is not applied.regeneration_torque:
            ratio = np.maximum(self._inherited, 1e-9) / np.maximum(applied.regeneration_torque, 1e-9)
            self._share, self._inherited = np.where(engaged, np.minimum(self._share * ratio, 1.0), 1.0), None

        change = np.maximum(period * (refill - release * layout.rotating_mass / self.force(state)), -self._vent_share)
        filling = change > 0
        room = np.maximum(demand - pressure, 1.0) * self._fill_share
        duty = change * np.where(filling, np.maximum(pressure, _LEAST_FORCE * demand) / room, 1 / self._vent_share)
        self._pulse = -self._worst(-self._pulse - np.minimum(duty, 1.0)) * engaged
        pulse = np.minimum(np.maximum(np.rint(self._pulse), -1.0), 1.0)
        self._pulse -= pulse
        # Holding must never keep more pressure than the driver asks for.
        follows = ~engaged | (pulse > 0) | self._worst(demand < pressure - PRESSURE_MARGIN)
        valve = np.where(pulse < 0, VENT, np.where(follows, APPLY, HOLD))

        step = change * np.where(filling, np.maximum(self._share, _LEAST_FORCE), self._share)
        self._share = -self._worst(-np.where(engaged, np.minimum(self._share + step, 1.0), 1.0))
        # Cutting ahead by the motor's lag makes regeneration fall as promptly as the air does.
        lead = np.maximum(1 + np.minimum(change, 0.0) * engaged * layout.driven * layout.motor_lag / period, 0.0)
        return valve, self._share * lead

    def _timed_out(self, valve: Ints, limit: float) -> Bools:
        self._cut_off_time = (self._cut_off_time + self._period) * (valve != APPLY)
        expired = self._cut_off_time > limit - 0.5 * self._period
        self._forced_time = np.where(expired, _FORCED_APPLY, self._forced_time - self._period)
        return self._forced_time > 0
