"""The twin as its users see it: apply commands, read sensors."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from railhil.frames import APPLY, Applied, Bools, Floats, Seed, Sensors
from railhil.model.faults import BrakeFault, Fault
from railhil.model.layout import Layout
from railhil.model.rail import Stretch
from railhil.model.scenario import Scenario
from railhil.truth import Truth
from railhil_twin import assembly, kernel, readings, sanding, tachometer
from railhil_twin.air import AirBrake
from railhil_twin.surface import Surface, has_surface

_NOISE_BLOCK = 2048
_BALISE_ERROR = 0.02  # m (assumed)


class Twin:
    """The train of a scenario. `sensors` and `truth` describe it as it is now.

    The scenario's driver and faults are not played here: the gateway does that. `longest_step` bounds the
    integration step, which otherwise follows from the couplers' stiffness.
    """

    sensors: Sensors
    truth: Truth

    def __init__(self, scenario: Scenario, longest_step: float | None = None) -> None:
        self.layout = layout = Layout(scenario.train)
        # Separate streams, so that a change of rail or of train leaves the other's draws as they were.
        build, rail, noise, self._balise_noise = np.random.default_rng(scenario.seed).spawn(4)
        self._noise = _in_blocks(noise, (readings.NOISES_PER_PART, layout.axles + layout.cars))
        stable = assembly.stable_step(layout, scenario.actual.mass)
        self._world = assembly.build_world(scenario, min(longest_step or stable, stable))
        self._cars = assembly.build_cars(scenario, layout, build)
        self._axles = assembly.build_axles(scenario, layout, self._cars, self._world[0], build)
        self._origin = assembly.origin(scenario)
        self._sections = assembly.build_sections(scenario.track, self._origin)
        self._stretches, self._ratios = assembly.build_rail(scenario.rail, layout.axles, self._origin)
        self._variation = assembly.build_variation(rail)
        load_error = scenario.train.sensors.load_error * scenario.actual.sensor_error
        self._weighed_mass = self._cars["mass"] * (
            1 + np.clip(load_error * build.standard_normal(layout.cars), -0.5, 0.5)
        )
        self._regeneration_available = True
        self._start = scenario.start_position
        self._balises = scenario.route().balises() if scenario.driver == "fastest" else iter(())
        self._next_balise = next(self._balises, math.inf)
        self._ticks = self._world["tick"]
        self._travel = self._cars["travel"]
        self._readings, self._rows = readings.rows(layout.axles, layout.cars)
        self._imposed = False

        longest_delay = max(self._axles["dead_ticks"].max(), self._axles["valve_ticks"].max())
        ring = 1 << int(longest_delay + 1).bit_length()
        self._demands = np.zeros((ring, layout.axles))
        self._valves = np.full((ring, layout.axles), APPLY)
        if _starts_held(scenario):
            holding = scenario.control.deceleration.holding_brake * scenario.train.service_deceleration
            self._demands[:] = self._axles["pressure"] = layout.open_loop_pressure(holding, self._weighed_mass)
        self._air = AirBrake(scenario, layout, self._axles)
        self._sanders = assembly.build_sanders(scenario, layout)
        # Also for a rail that a fault will bring, so that nothing is compiled in mid-run.
        changes = len(self._sanders) or any(map(has_surface, scenario.rails))
        self._surface = self._build_surface(scenario.rail) if changes else None
        self._tick(layout.released(), self._demands[0], advance=False)

    @property
    def tick(self) -> int:
        return self._ticks.item()

    def step(self, applied: Applied) -> None:
        """Advance by one period."""
        fits = self.layout.axles == len(applied.cylinder_demand) == len(applied.valve) == len(applied.traction_torque)
        if not fits or len(applied.regeneration_torque) != self.layout.axles:  # compiled code checks no bounds
            raise ValueError(f"the train has {self.layout.axles} axles, and a command needs a value for each")
        demand = self._air.step(applied)
        if self.layout.effort_curves:
            curves = self.layout.power_limit(self.truth.speed)
            self._axles["max_traction"] = np.minimum(self.layout.max_traction, np.maximum(curves, 1e-6))
        self._tick(applied, demand, advance=True)

    def seed(self, measured: Seed, applied: Applied) -> None:
        """Take on a measured state, as if `applied` had long been in force. The couplers start slack."""
        cars, axles = self._cars, self._axles
        cars["speed"] = axles["speed"] = axles["speed_before"] = measured.speed
        cars["travel"], cars["extension"] = measured.position, 0.0
        period = self._world["period"][0]
        tachometer.start_counting(axles, self.tick * period, period)
        axles["pressure"] = np.fmax(measured.cylinder_pressure, 0.0)
        force = np.nan_to_num(measured.motor_torque) * axles["force_per_torque"]
        regenerating = applied.regeneration_torque > 0
        axles["traction"], axles["regeneration"] = force * ~regenerating, np.abs(force) * regenerating
        self._demands[:], self._valves[:] = applied.cylinder_demand, applied.valve
        if self.layout.train.brake_pipe:
            self._demands[:] = axles["pressure"]
        self._air.settle(measured.reservoir_pressure)
        if self._surface:
            self._surface.settle()

    def impose(self, pressure: Floats) -> None:
        """Real cylinders' pressures take the place of the twin's own, except where NaN. An empty array ends that."""
        if not len(pressure) and not self._imposed:
            return
        self._imposed = bool(len(pressure))
        real = np.isfinite(pressure) if len(pressure) else np.zeros(self.layout.axles, dtype=bool)
        self._axles["pressure_imposed"] = real
        self._axles["pressure"][real] = np.maximum(pressure[real[: len(pressure)]], 0.0)

    def inject(self, fault: Fault) -> None:
        """Let a fault take effect from the next step on, whatever its `at` says."""
        self._air.inject(fault)
        if fault.regeneration is not None:
            self._regeneration_available = fault.regeneration == "restored"
            self._world["regeneration_available"] = self._regeneration_available
        if fault.rail is not None:
            self._stretches, self._ratios = assembly.build_rail(fault.rail, self.layout.axles, self._origin)
            if self._surface:
                self._surface.lay(fault.rail)
            elif has_surface(fault.rail):
                self._surface = self._build_surface(fault.rail)
        if fault.adhesion is not None:
            self._axles["forced_friction"][np.array(fault.adhesion.axles) - 1] = fault.adhesion.friction or 0.0
        if fault.sander is not None:
            sanding.inject(self._sanders, fault.sander)
        if self._surface:
            self._surface.look()
        if fault.brake_friction is not None:
            self._axles["shoe_factor"] = fault.brake_friction
        if fault.brake_cut_out is not None:
            self._axles["rigging_factor"][self._braked_by(fault.brake_cut_out)] = 0.0
        if fault.brake_weak is not None:
            self._axles["rigging_factor"][self._braked_by(fault.brake_weak)] = fault.brake_weak.factor
        if fault.brake_dragging is not None:
            full = self.layout.pressing_per_pressure * self.layout.service_pressure
            np.copyto(
                self._axles["dragging"], fault.brake_dragging.share * full, where=self._braked_by(fault.brake_dragging)
            )
        if fault.speed_sensor is not None:
            self._axles["sensor_mode"][fault.speed_sensor.axle - 1] = tachometer.MODES.index(fault.speed_sensor.mode)

    def _build_surface(self, rail: Sequence[Stretch]) -> Surface:
        return Surface(rail, self._origin, self._variation, self._world, self._cars, self._axles, self._sanders)

    def _braked_by(self, brake: BrakeFault) -> Bools:
        layout = self.layout
        if brake.bogie is None:
            return layout.axle_car == brake.car - 1
        return layout.axle_bogie == layout.axle_bogie[layout.car_first_axle[brake.car - 1]] + brake.bogie - 1

    def _tick(self, applied: Applied, demand: Floats, advance: bool) -> None:
        read = np.empty(self._readings)
        position, speed, acceleration, air_used = kernel.tick(
            self._world,
            self._cars,
            self._axles,
            self._sections,
            self._stretches,
            self._ratios,
            self._variation,
            self._demands,
            self._valves,
            demand,
            applied.valve,
            applied.traction_torque,
            applied.regeneration_torque,
            advance,
            next(self._noise),
            read,
        )
        sand_used = self._surface.step(applied) if self._surface and advance else 0.0
        front, balise = self._travel.item(0), math.nan
        while self._next_balise <= self._start + front:
            # The reader knows when in the tick it passed, to within half of the way that the train has come since.
            passed, self._next_balise = self._next_balise, next(self._balises, math.inf)
            balise = (passed + self._start + front) / 2 + _BALISE_ERROR * self._balise_noise.standard_normal()
        (
            wheel_speed,
            pressure,
            torque,
            rim_speed,
            load,
            rail,
            brake,
            motor,
            friction,
            felt,
            car_speed,
            gauges,
            couplers,
        ) = self._rows(read)
        # By position, in the frames' order: keywords would cost a tenth of a small train's whole tick.
        self.sensors = Sensors(
            wheel_speed,
            felt,
            pressure,
            gauges,
            torque,
            self._weighed_mass,
            self._regeneration_available,
            balise,
            self._air.reservoir_reading,
        )
        self.truth = Truth(
            position,
            speed,
            acceleration,
            car_speed,
            rim_speed,
            load,
            rail,
            brake,
            motor,
            friction,
            couplers,
            air_used,
            front,
            self._air.reservoir_pressure,
            self._air.pipe_pressure,
            sand_used,
        )


def _in_blocks(random: np.random.Generator, shape: tuple[int, int]) -> Iterator[Floats]:
    """A call costs as much as a few hundred numbers, so a small train draws for many ticks at once."""
    while True:
        yield from random.standard_normal((max(_NOISE_BLOCK // math.prod(shape), 1), *shape))


def _starts_held(scenario: Scenario) -> bool:
    """A train that stands at the start has its holding brake on, unless the driver's first act is to release it."""
    released = any(step.at == 0 and step.brake == "release" and not step.traction for step in scenario.steps)
    return scenario.start.speed == 0 and not released
