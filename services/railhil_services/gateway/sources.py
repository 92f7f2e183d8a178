"""Where a run's sensors come from and where its commands go, and the rules for changing that."""

from collections.abc import Callable, Iterator

import numpy as np

from railhil.frames import Actuation, Demand, Event, Residuals, Seed, Sensors, State
from railhil.model.layout import Layout
from railhil.model.signals import BOARDS_IN_CONTROL, REQUESTS
from railhil_services.boards.routing import Arrays
from railhil_services.gateway.binding import Binding
from railhil_services.gateway.hardware import Hardware
from railhil_services.gateway.leading import lead
from railhil_services.gateway.train_driver import Handles
from railhil_services.gateway.units import Answer, Unit, units_on

_STANDING = 0.1  # m/s
_DIVERGED_AFTER = 0.3  # s
_HANDLES = ("handle_brake", "handle_traction", "handle_emergency")


def unfit(source: str, hardware: Hardware, layout: Layout | None) -> str:
    """Why the boards cannot serve as this source; empty if they can, or are not needed."""
    if source == "twin":
        return hardware.unfit_to_drive() if hardware.trip else ""
    if hardware.plan is not None and layout is not None:
        if misfit := next(hardware.plan.misfit(layout), None):
            return f"the I/O map does not fit this train: {misfit[1]}"
        if source == "hybrid" and not any(channel.hybrid for channel in hardware.plan.channels):
            return "the I/O map marks no signal as hybrid"
        if source != "hybrid" and (gaps := hardware.plan.gaps(layout)):
            return f"the I/O map lacks {'; '.join(gaps)}"
    return hardware.unfit_to_drive()


def _speed(sensors: Sensors) -> float:
    measured = np.sort(sensors.wheel_speed[np.isfinite(sensors.wheel_speed)])
    return float(measured[len(measured) // 2]) if len(measured) else 0.0


def _residuals(real: Sensors, twin: Sensors) -> Residuals:
    pressure = np.nan_to_num(real.cylinder_pressure - twin.cylinder_pressure)
    felt = real.acceleration - twin.acceleration
    felt = felt[np.isfinite(felt)]
    worst = float(pressure[np.argmax(np.abs(pressure))])
    return Residuals(_speed(real) - _speed(twin), float(felt.mean()) if len(felt) else 0.0, worst)


class Sources:
    """Each tick: `sensors`, then `route`. A `switch` after that takes effect, whole, on the next tick."""

    def __init__(
        self, hardware: Hardware, layout: Layout, period: float, source: str, report: Callable[[Event], None]
    ) -> None:
        self.current = source
        self.answers: list[Answer] = []  # of real units
        self.handles: Handles | None = None  # of a real desk
        self._units: list[Unit] | None = None
        self._failed: set[str] = set()
        self._told_of_sand = False
        self._hardware = hardware
        self._layout = layout
        self._period = period
        self._report = report
        self._bindings: dict[bool, Binding] = {}
        self._measured: Arrays = {}
        self._time_apart = 0.0
        self._diverged = False

    @property
    def needs_twin(self) -> bool:
        return self.current not in BOARDS_IN_CONTROL

    def sensors(self, twin: Sensors) -> Sensors:
        self._twin = self._sensors = twin
        self.answers, self.handles = [], None
        if self.current != "twin":
            binding = self._binding(self.current)
            self._measured = binding.read()
            self._sensors = binding.sensors(self._measured, twin if self.needs_twin else None)
            self._read_desk_and_units(binding)
            self._note_failed_sensors()
        return self._sensors

    def lead(self, start: float, end: float) -> Iterator[None]:
        """Each step writes one tick of a change of speed, to the units that are sent wheel speeds."""
        if self.current != "hybrid" or start == end or "twin_wheel_speed" not in self._binding("hybrid").outputs:
            return
        assert self._hardware.plan is not None
        for sensors in lead(self._layout, start, end, self._hardware.plan.map.lead_acceleration, self._period):
            # Before a run the train coasts. After one, all else is safe already.
            applied = self._layout.released() if end else self._layout.emergency(self._layout.car_mass)
            self._binding("hybrid").write(applied, Demand(emergency=applied.emergency), sensors)
            yield

    def _read_desk_and_units(self, binding: Binding) -> None:
        measured = self._measured
        if "balise" in measured:
            self._sensors.balise = binding.passed_balise(measured)
        if not measured.keys().isdisjoint(_HANDLES):
            self.handles = Handles(*(float(measured[name][0]) if name in measured else 0.0 for name in _HANDLES))
        if self.current == "hybrid" and self._hardware.plan and not self._hardware.trip:
            if self._units is None:
                self._units = units_on(self._hardware.plan.boards, self._layout)
            self.answers = [unit.answer(measured) for unit in self._units]

    def _note_failed_sensors(self) -> None:
        for worker in self._hardware.workers:
            for place in () if worker.inputs is None else np.isnan(worker.inputs).nonzero()[0]:
                channel = worker.wiring.inputs[place]
                used = channel.signal in self._measured and channel.signal not in REQUESTS
                if used and channel.name not in self._failed:
                    self._failed.add(channel.name)
                    self._report(
                        Event("warning", "gateway", f"The sensor {channel.name} failed, and was done without.")
                    )

    def route(self, actuation: Actuation, state: State) -> None:
        """Drives the boards, or leaves them at their safe values, and tells the plant which it is."""
        actuation.source = self.current
        if actuation.applied.sand and not self.needs_twin:
            actuation.applied.sand = self._boards_can_sand()
        if self.current == "twin" or self._hardware.trip:
            self._hardware.make_safe()
        else:
            self._binding(self.current).write(actuation.applied, state.demand, self._twin)
        for unit, command, _ in self.answers:
            unit.time(state, command, self._period)
            actuation.units.append(unit.status())
        if self.current == "hybrid" and "cylinder_pressure" in self._measured and not self._hardware.trip:
            actuation.measured_pressure = self._measured["cylinder_pressure"]
        if self.current == "shadow":
            actuation.residuals = self._compare()

    def switch(self, to: str, seed: bool, twin_healthy: bool, state: State, actuation: Actuation) -> str:
        """Returns why not; empty once it is done."""
        if to == self.current:
            return ""
        seeding = not self.needs_twin and (to == "shadow" or (seed and to != "hardware"))
        refusal = unfit(to, self._hardware, self._layout)
        if not refusal and to != "hardware" and not twin_healthy:
            refusal = "the twin is not answering"
        # Hardware and shadow differ only in what the twin does, and a twin that gives up a real part has no jump.
        continuous = {to, self.current} == set(BOARDS_IN_CONTROL) or (self.current, to) == ("hybrid", "twin")
        if not refusal and not seeding and not continuous:
            refusal = self._disagreement(to if to != "twin" else self.current)
        if refusal:
            return refusal
        if seeding:
            actuation.seed = seed_from(state)
        self._report(Event("switch", "gateway", f"from {self.current} to {to}" + ", seeding the twin" * seeding))
        self.current, self._time_apart, self._diverged = to, 0.0, False
        return ""

    def _boards_can_sand(self) -> bool:
        """Sand that no board lets out is not recorded as applied, and the twin in shadow gets none either."""
        wired = "sand" in self._binding(self.current).outputs
        if not wired and not self._told_of_sand:
            self._told_of_sand = True
            self._report(Event("warning", "gateway", "Sand was called for, but the I/O map has no sand output."))
        return wired and not self._hardware.trip

    def _binding(self, source: str) -> Binding:
        hybrid = source == "hybrid"
        if hybrid not in self._bindings:
            self._bindings[hybrid] = Binding(self._hardware, self._layout, hybrid)
        return self._bindings[hybrid]

    def _apart(self, residuals: Residuals) -> str:
        assert self._hardware.plan is not None
        tolerance = self._hardware.plan.map.tolerance
        if abs(residuals.speed) > tolerance.speed:
            return f"{abs(residuals.speed) * 3.6:.1f} km/h, and may differ by {tolerance.speed * 3.6:.3g}"
        if abs(residuals.cylinder_pressure) > tolerance.pressure:
            return f"{abs(residuals.cylinder_pressure) / 1e3:.0f} kPa, and may differ by {tolerance.pressure / 1e3:.3g}"
        return ""

    def _disagreement(self, source: str) -> str:
        binding = self._binding(source)
        real = binding.sensors(binding.read(), self._twin if source == "hybrid" else None)
        if max(abs(_speed(real)), abs(_speed(self._twin))) < _STANDING:
            return ""
        apart = self._apart(_residuals(real, self._twin))
        return apart and f"twin and hardware do not both stand still; they differ by {apart}"

    def _compare(self) -> Residuals:
        residuals = _residuals(self._sensors, self._twin)
        apart = self._apart(residuals)
        self._time_apart = (
            min(self._time_apart + self._period, _DIVERGED_AFTER)
            if apart
            else max(self._time_apart - self._period, 0.0)
        )
        if self._time_apart >= _DIVERGED_AFTER and not self._diverged:
            self._report(Event("divergence", "gateway", f"twin and hardware differ by {apart}"))
        self._diverged = residuals.diverged = self._time_apart >= _DIVERGED_AFTER or (
            self._diverged and self._time_apart > 0
        )
        return residuals


def seed_from(state: State) -> Seed:
    motion, sensors = state.motion, state.sensors
    return Seed(
        motion.speed, motion.position, sensors.cylinder_pressure, sensors.motor_torque, sensors.reservoir_pressure
    )
