"""The fail-safe table: which commands reach the actuators, and what takes their place when they do not."""

from collections.abc import Callable
from typing import Any

import numpy as np

from railhil.frames import APPLY, VENT, Applied, Demand, Event, Floats, State
from railhil.model.layout import Layout
from railhil_services.emergency import EmergencyBrake

LOST_AFTER_TICKS = 5

FALLBACKS = {
    "deceleration": "the driver's demand is applied open loop",
    "slide": "all valves go to apply",
    "readhesion": "traction goes to zero",
}
_ROUNDING = 1 + 1e-9


class Arbiter:
    def __init__(self, layout: Layout, report: Callable[[Event], None]) -> None:
        self._layout = layout
        self._report = report
        self._released = layout.released()
        traction = layout.max_traction / layout.force_per_torque * _ROUNDING
        nothing, whole = np.zeros(layout.axles), np.ones(layout.axles)
        self._ranges: dict[str, dict[str, tuple[Floats, Floats]]] = {
            "deceleration": {
                "cylinder_demand": (nothing, layout.max_pressure * _ROUNDING),
                "regeneration_torque": (nothing, layout.max_regeneration / layout.force_per_torque * _ROUNDING),
            },
            "slide": {
                "valve": (nothing, whole * VENT),
                "regeneration_share": (nothing, whole),
                "slide_degree": (np.zeros(layout.cars), np.ones(layout.cars)),
            },
            "readhesion": {"traction_torque": (-traction, traction)},
        }
        self._commands: dict[str, Any] = dict.fromkeys(FALLBACKS)
        self._command_tick = dict.fromkeys(FALLBACKS, -1)
        self._complaint = dict.fromkeys(FALLBACKS, "")
        self._valve = self._released.valve
        self._last = self._released
        self._emergency: EmergencyBrake | None = None
        self._lost: list[str] = []
        self.ignored: set[str] = set()

    def offer(self, role: str, tick: int, command: Any) -> None:
        """A command for `tick`, which is now or past. None stands for one that its writer marked invalid."""
        if role not in self._ranges or role in self.ignored or tick <= self._command_tick[role]:
            return
        if command is None:
            complaint = "marked invalid by its writer"
        else:
            complaint = "" if command is self._commands[role] else self._fault_in(role, command)
        self._complaint[role] = complaint
        if complaint:
            return
        if role == "slide" and command is not self._commands[role]:
            self._valve = np.maximum(command.valve, APPLY)  # unspecified is apply
        self._commands[role], self._command_tick[role] = command, tick

    def decide(self, tick: int, demand: Demand, car_mass: Floats, state: State | None = None) -> Applied:
        """A command that is missing or invalid leaves the last good one in force, for LOST_AFTER_TICKS at most."""
        layout, released = self._layout, self._released
        brake, slide, drive = self._commands.values()
        if self._lost or tick - min(self._command_tick.values()) >= LOST_AFTER_TICKS:
            self._note_lost([role for role in FALLBACKS if tick - self._command_tick[role] >= LOST_AFTER_TICKS])
            brake, slide, drive = (None if role in self._lost else self._commands[role] for role in FALLBACKS)

        regeneration = released.regeneration_torque
        if demand.emergency:
            pressure, regeneration = self._in_emergency(car_mass, state)
        elif brake is None:
            pressure = layout.open_loop_pressure(min(demand.brake, layout.train.service_deceleration), car_mass)
        else:
            pressure, regeneration = brake.cylinder_demand, brake.regeneration_torque
        if not demand.emergency:
            self._emergency = None

        pulling = drive is not None and demand.traction > 0 and not demand.emergency and demand.brake == 0
        self._last = Applied(
            cylinder_demand=pressure,
            valve=released.valve if slide is None else self._valve,
            traction_torque=drive.traction_torque if pulling and drive else released.traction_torque,
            regeneration_torque=regeneration if slide is None else regeneration * slide.regeneration_share,
            slide_degree=released.slide_degree if slide is None else slide.slide_degree,
            emergency=demand.emergency,
            fallbacks=self._lost,
            independent_brake=demand.independent_brake,
        )
        return self._last

    def _in_emergency(self, car_mass: Floats, state: State | None) -> tuple[Floats, Floats]:
        """Pressure and regeneration. Without a state, the cylinders are taken to be at their demand."""
        measured = state.sensors.cylinder_pressure if state else self._last.cylinder_demand
        if self._emergency is None:
            speed = state.motion.speed if state else 0.0
            self._emergency = EmergencyBrake(self._layout, self._last, measured, speed, car_mass)
        return self._emergency.pressure, self._emergency.regeneration_torque(measured)

    def _fault_in(self, role: str, command: Any) -> str:
        for name, (low, high) in self._ranges[role].items():
            values = getattr(command, name)
            if values.shape != low.shape:
                return f"{name} has {values.size} values instead of {low.size}"
            if np.count_nonzero((values >= low) & (values <= high)) < len(low):  # NaN fails both
                return f"{name} is out of range or not a number"
        return ""

    def _note_lost(self, lost: list[str]) -> None:
        if lost == self._lost:
            return
        for role in FALLBACKS:
            if role in lost and role not in self._lost:
                cause = f"invalid ({self._complaint[role]})" if self._complaint[role] else "lost"
                self._report(Event("fallback", role, f"{role} {cause} for {LOST_AFTER_TICKS} ticks: {FALLBACKS[role]}"))
            elif role in self._lost and role not in lost:
                self._report(Event("rejoined", role, f"{role} is in control again"))
        self._lost = lost
