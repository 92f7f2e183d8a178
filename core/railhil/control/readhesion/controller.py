"""From the driver's notch to motor torque."""

import math

import numpy as np

from railhil.control.law import check_fit
from railhil.control.readhesion import kernel
from railhil.control.readhesion.creep import FIRST_CREEP, first_state
from railhil.control.readhesion.published import PULLING
from railhil.control.readhesion.records import AXLE, TRAIN
from railhil.control.readhesion.transfer import LoadTransfer
from railhil.frames import ReadhesionCommand, State
from railhil.model.control import ReadhesionSettings
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

_AS_IN_THE_SETTINGS = (
    *("mu_cap", "load_compensation", "ramp_time", "slip_speed", "slip_acceleration"),
    *("cut_gain", "hold_time", "restore_share", "restore_time"),
)
_TERMS = ("commanded_mu", "reference_speed", "withheld_force", "trimmed_force")


class ReadhesionController:
    def __init__(self, layout: Layout, period: float, settings: ReadhesionSettings) -> None:
        self._layout = layout
        self._driven = driven = np.flatnonzero(layout.driven)
        self._transfer = transfer = LoadTransfer(layout)
        self._train, self._axles = np.zeros(1, TRAIN), np.zeros(len(driven), AXLE)
        self._train["period"] = period
        self._train["pitch"] = math.tau * layout.radius[driven].max(initial=0.0) / layout.train.sensors.teeth
        self._train["needs_scout"] = np.count_nonzero(layout.has_speed_sensor & ~layout.driven) < 2
        axles, car = self._axles, layout.axle_car[driven]
        axles["index"], axles["full"] = driven, layout.max_traction[driven]
        axles["car_first"], axles["car_end"] = np.searchsorted(car, car, "left"), np.searchsorted(car, car, "right")
        axles["force_per_torque"], axles["rotating_mass"] = (
            layout.force_per_torque[driven],
            layout.rotating_mass[driven],
        )
        axles["rated_mu"] = axles["full"] / (GRAVITY * layout.axle_mass(layout.car_mass)[driven])
        axles["load_by_inertia"] = transfer.by_inertia
        self._at_first = axles.copy()
        nothing = np.zeros(layout.axles)
        self._idle = ReadhesionCommand(nothing, nothing.astype(np.int64), dict.fromkeys(_TERMS, 0.0))
        self._direction = 0.0  # while idle
        self._law = settings.law
        self.tune(settings)

        records, matrices = (self._train.copy(), axles[:0]), (transfer.by_motor, transfer.steady)
        # So that no tick has to compile.
        kernel.tick(*records, *matrices, 0.0, 0.0, 0.0, *(nothing,) * 5, self._idle.intervening)

    def tune(self, settings: ReadhesionSettings) -> None:
        train = self._train[0]
        for name in _AS_IN_THE_SETTINGS:
            train[name] = getattr(settings, name)
        train["suppression_gain"] = settings.suppression_gain * settings.suppression
        train["law"] = kernel.LAWS[settings.law]
        if settings.law != self._law:
            self._law, self._direction = settings.law, 0.0

    def step(self, state: State) -> ReadhesionCommand:
        demand = state.demand
        if not demand.traction or demand.emergency or demand.brake or not self._driven.size:
            self._direction = 0.0
            return self._idle
        check_fit(self._layout, state)
        direction = -1.0 if demand.reverse else 1.0
        if direction != self._direction or "readhesion" in state.applied.fallbacks:
            self._take_over(state, direction)

        motion, torque, intervening = state.motion, self._idle.traction_torque.copy(), self._idle.intervening.copy()
        kernel.tick(
            *(self._train, self._axles, self._transfer.by_motor, self._transfer.steady, float(demand.traction)),
            *(float(motion.speed), float(motion.gradient), motion.axle_speed, state.sensors.motor_torque),
            *(state.applied.traction_torque, self._layout.power_limit(motion.speed), torque, intervening),
        )
        train = self._train[0]
        terms = train["commanded_mu"], direction * train["reference"], train["withheld_force"], train["trimmed_force"]
        return ReadhesionCommand(torque, intervening, dict(zip(_TERMS, map(float, terms), strict=True)))

    def _take_over(self, state: State, direction: float) -> None:
        """Start from what is being applied, whoever asked for it."""
        train, axles, driven, car_mass = self._train[0], self._axles, self._driven, state.sensors.car_mass
        train["direction"] = self._direction = direction
        train["mass"], train["reference"], train["acceleration"] = car_mass.sum(), direction * state.motion.speed, 0.0
        train["notch_scale"], train["scout"], train["pulling_time"] = 1.0, -1, 0.0
        train["stalling_gradient"] = axles["full"].sum() / (GRAVITY * train["mass"])
        axles[:] = self._at_first
        axles["static_load"] = GRAVITY * self._layout.axle_mass(car_mass)[driven]
        force = np.maximum(direction * state.applied.traction_torque[driven] * axles["force_per_torque"], 0.0)
        for name in ("ramped", "solution", "force", "force_stage", "rail_force", "mean_force", "recent_force"):
            axles[name] = force
        axles["wheel_speed"] = axles["smooth_speed"] = direction * state.motion.axle_speed[driven]
        axles["ceiling"] = axles["grip"] = axles["crawl_grip"] = axles["full"]
        axles["creep"] = FIRST_CREEP
        axles["state"] = first_state(state.motion.speed) if self._law == "creep" else PULLING
