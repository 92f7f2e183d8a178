"""The fail-safe table: which commands reach the actuators, and what takes their place when they do not."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from railhil.frames import APPLY, VENT, Applied, Demand, Event, Floats, State
from railhil.model.layout import Layout
from railhil_services.gateway.ranges import within
from railhil_services.gateway.units import Answer, Command, Unit
from railhil_services.safety.emergency import EmergencyBrake

UNITS = "units"

FALLBACKS = {
    "deceleration": "the driver's demand is applied open loop",
    "slide": "all valves go to apply",
    "readhesion": "traction goes to zero",
}
_FIELDS = {
    "deceleration": ("cylinder_demand", "regeneration_torque"),
    "slide": ("valve",),
    "readhesion": ("traction_torque",),
}
_ROUNDING = 1 + 1e-9
_CONVERTER_ROUNDING = 1.001  # a unit's full force, as a whole number of counts


class _Writer:
    """A service or a unit, with its last good command."""

    def __init__(self, role: str, lost_after: int, tick: int = -1) -> None:
        self.role = role
        self.lost_after = lost_after
        self.command: Any = None
        self.checked: Command | None = None  # a unit's, as it came
        self.sand = False  # whether that command calls for it
        self.tick = tick
        self.complaint = ""


class Arbiter:
    """`lost_after` is in ticks, for each role and for the UNITS."""

    def __init__(self, layout: Layout, report: Callable[[Event], None], lost_after: Mapping[str, int]) -> None:
        self._layout = layout
        self._lost_after = lost_after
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
        for values in (nothing, self._released.valve):  # so that no tick has to compile
            within(values, nothing, whole)
        self._writers = {role: _Writer(role, self._lost_after[role]) for role in FALLBACKS}
        self._units: list[Unit] = []
        self._valve = self._released.valve
        self._last = self._released
        self._emergency: EmergencyBrake | None = None
        self._lost: list[str] = []
        self.ignored: set[str] = set()
        self.slide_degree = self._released.slide_degree  # as our service reports it, whether it is applied or not

    def offer(self, role: str, tick: int, command: Any) -> None:
        """A command for `tick`, which is now or past. None stands for one that its writer marked invalid."""
        if role not in self._ranges or role in self.ignored or tick <= (writer := self._writers[role]).tick:
            return
        if command is None:
            writer.complaint = "marked invalid by its writer"
        else:
            writer.complaint = "" if command is writer.command else self._fault_in(role, command)
        if writer.complaint:
            return
        if role == "slide" and command is not writer.command:
            self._valve = np.maximum(command.valve, APPLY)  # unspecified is apply
            writer.sand = bool(command.sand)
        writer.command, writer.tick = command, tick

    def offer_units(self, tick: int, answers: Sequence[Answer]) -> None:
        """All the units that are in control on this tick."""
        if not (answers or self._units):
            return
        self._units, known = [answer.unit for answer in answers], self._writers
        self._writers = {role: known[role] for role in FALLBACKS}
        for unit, command, sand in answers:
            writer = self._writers[unit.name] = known.get(unit.name) or _Writer(
                unit.role, self._lost_after[UNITS], tick - 1
            )
            if command is writer.checked and sand == writer.sand:
                writer.complaint, writer.tick = "", tick
                continue
            writer.complaint = self._fault_in_unit(unit, command, sand)
            if not writer.complaint:
                writer.checked = command
                ranges = self._ranges[unit.role]
                writer.command = {name: np.clip(values, *ranges[name]) for name, values in command.items()}
                writer.sand, writer.tick = bool(sand), tick

    def decide(self, tick: int, demand: Demand, car_mass: Floats, state: State | None = None) -> Applied:
        """A command that is missing or invalid leaves the last good one in force, until its writer counts as lost."""
        released, writers = self._released, self._writers
        self._note_lost([name for name, writer in writers.items() if tick - writer.tick >= writer.lost_after])
        brake, slide, drive = (None if role in self._lost else writers[role].command for role in FALLBACKS)
        self.slide_degree = released.slide_degree if slide is None else slide.slide_degree
        applied = Applied(
            cylinder_demand=self._open_loop(demand, car_mass) if brake is None else brake.cylinder_demand,
            valve=released.valve if slide is None else self._valve,
            traction_torque=(released if drive is None else drive).traction_torque,
            regeneration_torque=(released if brake is None else brake).regeneration_torque,
            slide_degree=self.slide_degree,
            emergency=demand.emergency,
            fallbacks=self._lost,
            independent_brake=demand.independent_brake,
            sand=bool(self._layout.train.sanders) and self._sand_called(),
        )
        share = None if slide is None else slide.regeneration_share
        for unit in self._units:
            self._hand_to(unit, applied, demand, car_mass)
            if unit.role == "slide":  # neither our cut of regeneration nor our train-wide slide control may help it
                share = None if share is None else np.where(unit.axles, 1.0, share)
                applied.slide_degree = released.slide_degree

        if demand.emergency:
            applied.cylinder_demand, applied.regeneration_torque = self._in_emergency(car_mass, state)
        else:
            self._emergency = None
        if share is not None:
            applied.regeneration_torque = applied.regeneration_torque * share
        if not demand.traction or demand.emergency or demand.brake:
            applied.traction_torque = released.traction_torque
        self._last = applied
        return applied

    def _sand_called(self) -> bool:
        """Sand helps every axle behind it, so beside a slide unit our own call does not count, even if that is lost."""
        callers = [unit.name for unit in self._units if unit.role == "slide"] or ["slide"]
        return any(self._writers[name].sand and name not in self._lost for name in callers)

    def _hand_to(self, unit: Unit, applied: Applied, demand: Demand, car_mass: Floats) -> None:
        command = None if unit.name in self._lost else self._writers[unit.name].command
        if command is None:
            command = {name: getattr(self._released, name) for name in _FIELDS[unit.role]}
            if unit.role == "deceleration":
                command["cylinder_demand"] = self._open_loop(demand, car_mass)
        for name, values in command.items():
            kind = getattr(self._released, name).dtype
            setattr(applied, name, np.where(unit.axles, values, getattr(applied, name)).astype(kind))

    def _open_loop(self, demand: Demand, car_mass: Floats) -> Floats:
        return self._layout.open_loop_pressure(min(demand.brake, self._layout.train.service_deceleration), car_mass)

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
            if not within(values, low, high):
                return f"{name} is out of range or not a number"
        return ""

    def _fault_in_unit(self, unit: Unit, command: Command, sand: float) -> str:
        for name, values in command.items():
            low, high = self._ranges[unit.role][name]
            wrong = unit.axles & ~((values >= low * _CONVERTER_ROUNDING) & (values <= high * _CONVERTER_ROUNDING))
            if wrong.any():
                what = "an unknown code" if name == "valve" else "out of range or not a number"
                return f"{name} of axle {wrong.argmax() + 1} is {what}"
        return "" if sand in (0, 1) else "sand is an unknown code"

    def _note_lost(self, lost: list[str]) -> None:
        if lost == self._lost:
            return
        for name, writer in self._writers.items():
            if name in lost and name not in self._lost:
                cause = f"invalid ({writer.complaint})" if writer.complaint else "lost"
                action = FALLBACKS[writer.role] + ("" if name in FALLBACKS else " on its axles")
                self._report(Event("fallback", writer.role, f"{name} {cause} for {writer.lost_after} ticks: {action}"))
            elif name in self._lost and name not in lost:
                self._report(Event("rejoined", writer.role, f"{name} is in control again"))
        self._lost = lost
