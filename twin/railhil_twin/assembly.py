"""From a scenario to the arrays that the kernel steps."""

import math
from collections.abc import Sequence

import numpy as np

from railhil.compiling import Record, Records
from railhil.frames import Floats
from railhil.model.layout import Layout
from railhil.model.rail import Stretch
from railhil.model.route import HORIZON
from railhil.model.sanding import SandGrip
from railhil.model.scenario import Scenario
from railhil.model.track import Track
from railhil.model.train import HEAVY_COUPLER_FORCE, BrakeAsTested, Vehicle
from railhil.model.units import GRAVITY
from railhil_twin import records, tachometer
from railhil_twin.adhesion import MODELS
from railhil_twin.couplers import REVERSAL_TRAVEL
from railhil_twin.line import SAMPLES_PER_VARIATION

LONGEST_STEP = 0.002
_NEAR = 1e8  # m
_VARIATION_SAMPLES = 16384
_USUAL_SAND = SandGrip.model_construct()


def stable_step(layout: Layout, mass_factor: float) -> float:
    """Couplers are stepped explicitly, so stiff ones between light cars need a shorter step."""
    lightest = layout.car_mass.min() * mass_factor
    step = LONGEST_STEP
    for coupler in {vehicle.coupler for vehicle in layout.vehicles[:-1]}:
        stiffness = coupler.loaded_stiffness + 2 * coupler.hysteresis * HEAVY_COUPLER_FORCE / REVERSAL_TRAVEL
        step = min(step, 0.5 * math.sqrt(lightest / stiffness), 0.25 * lightest / max(coupler.damping, 1.0))
    return float(step)


def origin(scenario: Scenario) -> float:
    """Where the twin counts positions from. Far along a line, rounding would swallow the train's own movement."""
    return scenario.start_position if abs(scenario.start_position) > _NEAR else 0.0


def _from_origin(positions: Sequence[float], origin: float) -> list[float]:
    return [min(max(position - origin, -HORIZON), HORIZON) for position in positions]


def build_world(scenario: Scenario, longest_step: float) -> Records:
    world = np.zeros(1, records.WORLD)
    sensors, error = scenario.train.sensors, scenario.actual.sensor_error
    world["period"] = scenario.period
    world["substeps"] = math.ceil(scenario.period / longest_step - 1e-9)
    world["step"] = scenario.period / world["substeps"]
    world["start_position"] = scenario.start_position - origin(scenario)
    world["curve_resistance"] = scenario.track.curve_resistance
    world["regeneration_available"] = 1
    world["timer_resolution"] = sensors.timer_resolution
    for name in ("tooth_error", "acceleration_noise", "coupler_noise", "pressure_noise"):
        world[name] = getattr(sensors, name) * error
    return world


def build_cars(scenario: Scenario, layout: Layout, random: np.random.Generator) -> Records:
    cars = np.zeros(layout.cars, records.CAR)
    actual, sensors = scenario.actual, scenario.train.sensors
    cars["mass"] = layout.car_mass * actual.mass
    cars["length"] = layout.per_car(lambda vehicle: vehicle.length)
    cars["setback"] = np.cumsum(cars["length"]) - cars["length"]
    cars["centre_height"] = layout.per_car(lambda vehicle: vehicle.centre_height)
    cars["first_axle"] = layout.car_first_axle
    cars["end_axle"] = layout.car_first_axle + layout.car_axles
    cars["speed"] = scenario.start.speed

    for name in ("constant", "linear", "starting"):
        cars[f"{name}_resistance"] = [getattr(car.resistance, name) * actual.resistance for car in layout.vehicles]
    cars["drag"] = layout.per_car(lambda vehicle: vehicle.resistance.drag)
    cars["drag"][0 if scenario.start.speed >= 0 else -1] += scenario.train.nose_drag
    cars["drag"] *= actual.resistance

    cars["pitch_frequency"] = layout.per_car(lambda vehicle: math.tau * vehicle.suspension.body_pitch)
    cars["pitch_damping"] = layout.per_car(lambda vehicle: vehicle.suspension.damping_ratio)
    for name in ("slack", "stiffness", "stiffening_travel", "hysteresis", "damping"):
        cars[name] = [getattr(vehicle.coupler, name) for vehicle in layout.vehicles]
    cars["coupler_height"] = layout.per_car(lambda vehicle: vehicle.coupler.height)

    for name, fitted in (("acceleration_offset", sensors.accelerometers), ("coupler_offset", sensors.coupler_gauges)):
        offsets = getattr(sensors, name) * actual.sensor_error * random.standard_normal(layout.cars)
        cars[name] = (
            offsets if fitted is None else np.where(np.isin(np.arange(layout.cars) + 1, fitted), offsets, np.nan)
        )
    return cars


def build_axles(
    scenario: Scenario, layout: Layout, cars: Records, world: Record, random: np.random.Generator
) -> Records:
    step, substeps = world["step"], world["substeps"]
    axles = np.zeros(layout.axles, records.AXLE)
    actual, sensors = scenario.actual, scenario.train.sensors
    scatter = sensors.wheel_diameter_error * actual.sensor_error * random.standard_normal(layout.axles)
    size = np.resize(actual.wheel_diameter or 1.0, layout.axles) * (1 + np.clip(scatter, -0.2, 0.2))
    axles["diameter_factor"] = size
    axles["radius"] = layout.radius * size
    axles["force_per_torque"] = layout.force_per_torque / size
    for name in (
        *("rotating_mass", "link_height", "bogie_transfer", "body_transfer", "pressing_per_pressure", "max_pressure"),
        *("max_traction", "max_power", "max_regeneration", "regeneration_power", "fade_begins", "fade_ends"),
    ):
        axles[name] = getattr(layout, name)

    axles["static_load"] = axles["load"] = GRAVITY * layout.axle_mass(cars["mass"])
    axles["setback"] = (
        (cars["setback"] + cars["length"] / 2)[layout.axle_car] - layout.bogie_offset - layout.axle_offset
    )
    axles["bogie_first"] = np.searchsorted(layout.axle_bogie, layout.axle_bogie, "left")
    axles["bogie_end"] = np.searchsorted(layout.axle_bogie, layout.axle_bogie, "right")
    axles["pitch_frequency"] = layout.per_axle(lambda vehicle: math.tau * vehicle.suspension.bogie_pitch)
    axles["pitch_damping"] = cars["pitch_damping"][layout.axle_car]

    # A `share` is how much of the gap to its target a first-order lag closes in one step.
    axles["motor_share"] = -np.expm1(-step / layout.motor_lag)
    axles["fill_share"] = -np.expm1(-step / layout.brake_lag)
    axles["vent_share"] = -np.expm1(-step / layout.per_axle(lambda vehicle: vehicle.brake.vent_lag))
    axles["dead_ticks"], axles["dead_steps"] = np.divmod(np.rint(layout.dead_time / step), substeps)
    valve_delay = layout.per_axle(lambda vehicle: vehicle.brake.valve_delay)
    axles["valve_ticks"], axles["valve_steps"] = np.divmod(np.rint(valve_delay / step), substeps)
    axles["cylinder_volume"] = layout.per_axle(lambda vehicle: vehicle.brake.cylinder_volume)
    axles["wet_factor"] = layout.per_axle(lambda vehicle: vehicle.brake.wet_factor)
    axles["shoe_factor"] = actual.brake_friction
    for name, values in layout.shoes._asdict().items():
        axles[f"shoe_{name}"] = values

    axles["speed"] = axles["speed_before"] = scenario.start.speed
    axles["unfitted"] = ~layout.has_speed_sensor
    axles["tooth_pitch"] = layout.per_axle(lambda vehicle: _circumference(vehicle) / sensors.teeth)
    axles["turned"] = axles["turned_before"] = axles["tooth_pitch"] * random.random(layout.axles)
    tachometer.start_counting(axles, 0.0, scenario.period)

    scatter = layout.per_car(lambda vehicle: vehicle.brake.friction_scatter)
    if scatter.any():
        scatter *= random.standard_normal(layout.cars)
    axles["shoe_scatter"] = np.maximum(1 + scatter, 0.1)[layout.axle_car]
    axles["rigging_factor"], axles["supply_pressure"] = 1.0, np.inf
    if tested := scenario.train.brake_as_tested:
        _brake_as_tested(axles, tested, layout)
    return axles


def _brake_as_tested(axles: Records, tested: BrakeAsTested, layout: Layout) -> None:
    for car, factor in tested.cars.items():  # what was measured takes the place of what was drawn
        axles["shoe_scatter"][layout.axle_car == car - 1] = factor
    axles["shoe_scatter"] *= tested.friction
    axles["tested"] = 1
    axles["design_speed"] = layout.per_axle(lambda vehicle: vehicle.brake.design_speed)
    axles["service_pressing"] = layout.pressing_per_pressure * layout.service_pressure
    axles["spring_pressing"] = layout.pressing_per_pressure * tested.spring_pressure
    for name in ("speed_slope", "low_speed_rise", "force_slope"):
        axles[name] = getattr(tested, name)


def _circumference(vehicle: Vehicle) -> float:
    return math.pi * vehicle.wheel_diameter


def build_sections(track: Track, origin: float = 0.0) -> Records:
    sections = np.zeros(len(track.profile), records.SECTION)
    sections["start"] = _from_origin([section.start for section in track.profile], origin)
    sections["gradient"] = [section.gradient for section in track.profile]
    sections["curvature"] = [1 / section.radius if section.radius else 0.0 for section in track.profile]
    lengths = np.diff(sections["start"])
    sections["height"][1:] = np.cumsum(lengths * sections["gradient"][:-1])
    sections["turning"][1:] = np.cumsum(lengths * sections["curvature"][:-1])
    return sections


def build_rail(rail: Sequence[Stretch], axles: int, origin: float = 0.0) -> tuple[Records, Floats]:
    """The stretches, and each axle's friction ratio on each of them."""
    stretches = np.zeros(len(rail), records.STRETCH)
    for name in records.STRETCH.names or ():
        values = [getattr(stretch, name) for stretch in rail]
        stretches[name] = [MODELS.index(model) for model in values] if name == "model" else values
    stretches["start"] = _from_origin([stretch.start for stretch in rail], origin)
    stretches["friction"][[stretch.profile is not None for stretch in rail]] = 1.0  # the surface multiplies it
    ratios = [
        [stretch.axle_ratios[min(axle, len(stretch.axle_ratios) - 1)] for stretch in rail] for axle in range(axles)
    ]
    return stretches, np.array(ratios, dtype=np.float64)


def build_coatings(rail: Sequence[Stretch], origin: float) -> tuple[Records, Records]:
    """Each stretch's surface, and the points of all their profiles."""
    coatings = np.zeros(len(rail), records.COATING)
    measured: list[tuple[float, float]] = []
    for coating, stretch in zip(coatings, rail, strict=True):
        if stretch.cleaning:
            coating["clean_friction"], coating["cleaning_work"] = stretch.cleaning.friction, stretch.cleaning.work
        sand = stretch.sand or _USUAL_SAND
        coating["sanded_friction"], coating["sand_density"] = sand.friction, sand.density
        coating["carry_over"] = sand.carry_over
        coating["first_point"] = len(measured)
        measured += stretch.profile or ()
        coating["end_point"] = len(measured)
    points = np.zeros(len(measured), records.POINT)
    points["start"] = _from_origin([position for position, _ in measured], origin)
    points["friction"] = [friction for _, friction in measured]
    return coatings, points


def build_sanders(scenario: Scenario, layout: Layout) -> Records:
    fitted = scenario.train.sanders
    sanders = np.zeros(len(fitted), records.SANDER)
    for sander, given in zip(sanders, fitted, strict=True):
        sander["axle"], sander["car"] = given.axle - 1, layout.axle_car[given.axle - 1]
        sander["facing"] = 1 if given.direction == "forward" else -1
        sander["flow"], sander["density"] = given.full_flow, given.wanted_density or 0.0
        sander["delay"] = given.delay * scenario.rate
        sander["hopper"] = sander["left"] = given.hopper
    sanders["heading"] = 1 if scenario.start.speed >= 0 else -1
    sanders["flow_factor"] = sanders["on_rail"] = 1.0
    return sanders


def build_variation(random: np.random.Generator) -> Floats:
    """Noise of unit variance whose correlation falls to 1/e over one variation length."""
    offsets = np.arange(-2 * SAMPLES_PER_VARIATION, 2 * SAMPLES_PER_VARIATION + 1) / SAMPLES_PER_VARIATION
    window = np.exp(-2 * offsets**2)
    white = random.standard_normal(_VARIATION_SAMPLES)
    return np.convolve(np.concatenate([white, white[: len(window) - 1]]), window / np.linalg.norm(window), "valid")
