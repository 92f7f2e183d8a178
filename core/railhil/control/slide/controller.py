"""From wheel speeds to valve commands."""

import math

import numpy as np

from railhil.control.law import check_fit
from railhil.control.slide import kernel
from railhil.control.slide.laws import LAWS
from railhil.control.slide.probe import TURN
from railhil.control.slide.records import TRAIN, VALVE, axle_records
from railhil.control.slide.sanding import SandCall
from railhil.control.slide.valve import GRIPPING, WATCHING
from railhil.frames import APPLY, Floats, SlideCommand, State
from railhil.model.control import SlideSettings
from railhil.model.layout import Layout

_RATE_LAG = 0.04  # s (assumed)


class SlideController:
    def __init__(self, layout: Layout, period: float, settings: SlideSettings) -> None:
        self._layout = layout
        self._train, self._valves = np.zeros(1, TRAIN), np.zeros(layout.axles, VALVE)
        self._axles = axle_records(layout, period)
        train = self._train[0]
        train["period"], train["rate_smoothing"] = period, -math.expm1(-period / _RATE_LAG)
        train["has_pipe"], train["probed"], train["probe_time"] = layout.train.brake_pipe is not None, -1, TURN
        self._valves["regeneration_share"] = 1.0
        self._command = SlideCommand(np.full(layout.axles, APPLY), np.ones(layout.axles), np.zeros(layout.cars))
        self._inherited_torque: Floats | None = None
        self._started = self._idle = False
        self._sand = SandCall(period) if layout.train.sanders else None
        self.tune(settings)

        records, idle = (self._train.copy(), self._axles.copy(), self._valves.copy()), self._command
        nothing = (np.zeros(layout.axles),) * 4  # so that no tick has to compile
        outputs = idle.valve.copy(), idle.regeneration_share.copy(), idle.slide_degree.copy()
        kernel.tick(*records, 0.0, 0.0, 0.0, *nothing, idle.valve, *outputs)

    def tune(self, settings: SlideSettings) -> None:
        train = self._train[0]
        train["law"], train["by_bogie"] = LAWS[settings.law], settings.acts_on == "bogie"
        train["slip_speed"], train["creep"] = settings.slip_speed, settings.creep
        train["max_vent_time"] = settings.max_vent_time
        self._settings = settings

    def step(self, state: State) -> SlideCommand:
        check_fit(self._layout, state)
        if self._inherited_torque is not None:
            self._correct_shares(self._inherited_torque, state.applied.regeneration_torque)
        if not self._started:
            self._take_over(state)
        motion, applied, axles = state.motion, state.applied, self._layout.axles
        valve, share, degree = np.empty(axles, np.int64), np.empty(axles), self._command.slide_degree.copy()
        pressure, demand = state.sensors.cylinder_pressure, applied.cylinder_demand
        train = float(motion.speed), float(motion.acceleration), float(applied.independent_brake)
        by_axle = motion.axle_speed, pressure, demand, applied.regeneration_torque
        busy = kernel.tick(
            self._train, self._axles, self._valves, *train, *by_axle, applied.valve, valve, share, degree
        )
        sand = False
        if self._sand:
            sand = self._sand.step(state, self._settings, int(self._train["protected_axles"][0]))
            busy |= sand
        if busy or not self._idle:  # an idle law hands back the same command, which nobody has to check again
            terms = {name: float(self._train[name][0]) for name in ("air_used", "protected_axles")}
            self._command, self._idle = SlideCommand(valve, share, degree, terms, sand), not busy
        return self._command

    def _take_over(self, state: State) -> None:
        """Of regeneration, only demand times share is known. Start from the least share that fits."""
        layout, applied, self._started = self._layout, state.applied, True
        self._command.slide_degree = applied.slide_degree
        protected = (applied.valve != APPLY) | (applied.slide_degree[layout.axle_car] > 0)
        self._valves["state"] = np.where(protected, GRIPPING, WATCHING)
        measured = np.fmax(state.sensors.cylinder_pressure, 0.0)
        self._axles["pipe_outlet"] = np.where(protected, np.maximum(measured, applied.cylinder_demand), measured)
        if protected.any():
            most = layout.max_regeneration / layout.force_per_torque
            least = np.minimum(applied.regeneration_torque / np.maximum(most, 1e-9), 1.0)
            self._valves["regeneration_share"] = np.where(protected & (most > 0), least, 1.0)
            self._inherited_torque = applied.regeneration_torque

    def _correct_shares(self, inherited: Floats, applied: Floats) -> None:
        """A tick after taking over, the torque that our own share has led to shows the demand."""
        ratio = np.maximum(inherited, 1e-9) / np.maximum(applied, 1e-9)
        self._valves["regeneration_share"] = np.minimum(self._valves["regeneration_share"] * ratio, 1.0)
        self._inherited_torque = None
