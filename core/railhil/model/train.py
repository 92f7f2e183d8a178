"""A train's nominal data. Defaults are assumed values; docs/files.md lists them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railhil.errors import suggestion
from railhil.model import units as u
from railhil.model.air import AirSupply, Lag, Moving, Vessel
from railhil.model.air import BrakePipe as BrakePipe
from railhil.model.base import Format, Model, misspelt, problem
from railhil.model.sanding import Sander
from railhil.model.track import check_order

MAX_CARS = 250
HEAVY_COUPLER_FORCE = 1e6  # N; the twin's step is stable up to this force, with a margin

Delay = Annotated[u.Time, Field(le=30)]
Positive = Annotated[u.Ratio, u.POSITIVE]
Spread = Annotated[u.Ratio, Field(ge=0, le=0.3)]
AxleRatios = Annotated[tuple[Annotated[u.Ratio, Field(gt=0, le=10)], ...], Field(min_length=1)]
Friction = Annotated[u.Ratio, Field(gt=0, le=1)]
Count = Annotated[int, Field(ge=1)]


class Rigging(Model):
    """Shoe force of one vehicle = cylinders x lever ratio x efficiency x piston area x pressure."""

    cylinders: Count
    piston_diameter: u.Length
    lever_ratio: Positive
    efficiency: Annotated[u.Fraction, u.POSITIVE] = 0.9


class Brake(Model):
    """A vehicle's air brake. Without `rigging`, it is sized to give the train's service deceleration."""

    shoe: Literal["composite", "cast_iron", "constant"] = "composite"
    friction: Annotated[u.Fraction, u.POSITIVE] = 0.3  # of a `constant` shoe
    wet_factor: Annotated[u.Fraction, u.POSITIVE] = 0.85
    friction_scatter: Spread = 0.0  # between cars
    shoes_per_axle: Count = 2
    rigging: Rigging | None = None
    design_speed: Moving = 60 * u.KMH
    service_pressure: Annotated[u.Pressure, u.POSITIVE] = 350e3
    max_pressure: u.Pressure | None = None  # if left out, what the train's brake ceiling takes at top speed
    dead_time: Delay = 0.3
    lag: Lag = 0.4
    valve_delay: Delay = 0.02
    vent_lag: Lag = 0.15
    cylinder_volume: u.Volume = 2e-3  # per axle
    reservoir_volume: Vessel | None = None  # on a train with an air_supply; that of the supply if left out
    independent: bool = False

    @model_validator(mode="after")
    def _pressures(self) -> Self:
        if self.max_pressure is not None and self.max_pressure < self.service_pressure:
            raise problem("is below service_pressure", "max_pressure")
        return self


class Motor(Model):
    """The drive of one axle. Forces are at the rim."""

    max_force: Annotated[u.Force, u.POSITIVE]
    max_power: u.Power
    axles: tuple[Count, ...] | None = None  # from 1; all if left out
    effort: tuple[tuple[u.Speed, u.Force], ...] = ()  # a further limit on the force, by speed
    gear_ratio: Positive = 5.0
    lag: Lag = 0.1
    regeneration_force: u.Force = 0.0
    regeneration_power: u.Power | None = None  # max_power if left out
    fade_begins: Moving = 10 * u.KMH
    fade_ends: Moving = 3 * u.KMH

    @model_validator(mode="after")
    def _fade(self) -> Self:
        if self.fade_begins <= self.fade_ends:
            raise problem("must be a higher speed than fade_ends", "fade_begins")
        check_order([speed for speed, _ in self.effort], "", "effort")
        return self


class Resistance(Model):
    """Force = mass x (constant + linear x speed) + drag x speed^2, rising to mass x starting at rest."""

    constant: u.ForcePerMass = 0.012
    linear: u.ForcePerMassSpeed = 0.0
    drag: u.Drag = 1.0
    starting: u.ForcePerMass = 0.03


class Coupler(Model):
    """The coupler behind a vehicle, both draft gears together."""

    slack: Annotated[u.Position, u.NOT_NEGATIVE] = 0.002
    stiffness: u.Stiffness = 4e6
    stiffening_travel: u.Length = 0.06  # where the spring's force is twice the linear one
    hysteresis: Annotated[u.Ratio, Field(ge=0, le=0.8)] = 0.3
    damping: u.Damping = 100e3
    height: u.Length = 0.88

    @property
    def loaded_stiffness(self) -> float:
        """Under a heavy force that is still rising."""
        squeeze: float = (HEAVY_COUPLER_FORCE / self.stiffness / self.stiffening_travel) ** (1 / 3)
        return self.stiffness * (1 + 3 * squeeze**2) * (1 + self.hysteresis)


class Suspension(Model):
    bogie_pitch: Annotated[u.Frequency, Field(le=30)] = 8.0
    body_pitch: Annotated[u.Frequency, Field(le=30)] = 1.5
    damping_ratio: Annotated[u.Ratio, Field(ge=0.05, le=2)] = 0.3


class Vehicle(Model):
    mass: u.Mass
    length: u.Length = 20.0
    axles: Literal[2, 4, 6, 8] = 4
    axles_per_bogie: Literal[1, 2, 3, 4] | None = None  # 1 on a two-axle vehicle, otherwise 2
    wheel_diameter: u.Length = 0.86
    rotating_mass: u.Mass = 450.0  # per axle, as a mass at the rim
    axle_spacing: u.Length = 2.1
    bogie_spacing: u.Length | None = None  # between the outer bogies; 0.69 of the length if left out
    link_height: tuple[u.Length, ...] = (0.5,)  # one for all bogies, or one each
    centre_height: u.Length = 1.5
    brake: Brake = Field(default_factory=Brake)
    motor: Motor | None = None
    resistance: Resistance = Field(default_factory=Resistance)
    coupler: Coupler = Field(default_factory=Coupler)
    suspension: Suspension = Field(default_factory=Suspension)

    @property
    def bogie_size(self) -> int:
        return self.axles_per_bogie or (1 if self.axles == 2 else 2)

    @property
    def bogies(self) -> int:
        return self.axles // self.bogie_size

    @model_validator(mode="before")
    @classmethod
    def _one_link_height(cls, data: Any) -> Any:
        if isinstance(data, dict) and not isinstance(data.get("link_height", []), list | tuple):
            return data | {"link_height": [data["link_height"]]}
        return data

    @model_validator(mode="after")
    def _running_gear(self) -> Self:
        if self.axles % self.bogie_size or self.bogies < 2:
            raise problem(f"must split {self.axles} axles into two or more equal bogies", "axles_per_bogie")
        if len(self.link_height) not in (1, self.bogies):
            raise problem(f"takes one height, or one for each of the {self.bogies} bogies", "link_height")
        if self.motor and max(self.motor.axles or (), default=0) > self.axles:
            raise problem(f"the vehicle has only {self.axles} axles", "motor", "axles")
        if self.rotating_mass * self.axles > self.mass:
            raise problem("is less than the rotating mass of its axles; is the unit right?", "mass")
        return self


class Group(Model):
    """Like vehicles in a row. A bare name stands for one."""

    vehicle: str
    count: Annotated[Count, Field(le=MAX_CARS)] = 1

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Group) else {"vehicle": data}


class Instruments(Model):
    """The sensors that are fitted. Errors are standard deviations; offsets and gains are drawn once per run."""

    speed_sensors: Annotated[tuple[Count, ...], Field(min_length=1)] | None = None  # cars, from 1; all if left out
    teeth: Count = 90  # pulses per turn of a wheel
    timer_resolution: Annotated[u.Time, u.POSITIVE] = 1e-6
    tooth_error: Spread = 0.002  # of the pitch
    wheel_diameter_error: Spread = 0.001
    accelerometers: tuple[Count, ...] | None = None  # cars, from 1; all if left out
    acceleration_noise: u.Acceleration = 0.02
    acceleration_offset: u.Acceleration = 0.005
    coupler_gauges: tuple[Count, ...] | None = None  # behind these cars; all if left out
    coupler_noise: u.Force = 300.0
    coupler_offset: u.Force = 1000.0
    pressure_noise: u.Pressure = 1000.0
    load_error: Spread = 0.01


class BrakeAsTested(Model):
    """How the real brake differs from its design. Only the twin obeys it: laws and the estimator keep to the design."""

    friction: Annotated[u.Ratio, Field(gt=0, le=10)] = 1.0  # over the design's, at design speed and service pressure
    speed_slope: Annotated[u.Ratio, Field(ge=-3, le=3)] = 0.0  # share that it gains by twice the design speed
    low_speed_rise: Annotated[u.Ratio, Field(ge=-3, le=5)] = 0.0  # share that it gains over the last of a stop
    force_slope: Annotated[u.Ratio, Field(ge=-1, le=1)] = 0.0  # about the power of the pressure that it goes by
    spring_pressure: u.Pressure = 0.0  # that the cylinders need before the shoes press
    # The time to full service that the train's own brake controller allows. It counts only where a log's demand drives
    # the twin: on the rig, the deceleration law has that job.
    demand_ramp: u.Time = 0.0
    cars: dict[Count, Annotated[u.Ratio, Field(ge=0, le=10)]] = Field(default_factory=dict)  # a further factor each


class Interval(Model):
    """Where a fitted value lies, with 95 % confidence. It is a record: nothing is computed from it."""

    low: float | str
    high: float | str


class Train(Model):
    format: Format
    name: str = "train"
    description: str = ""
    max_speed: Moving = 120 * u.KMH
    service_deceleration: Annotated[u.Acceleration, u.POSITIVE] = 1.0
    emergency_deceleration: Annotated[u.Acceleration, u.POSITIVE] = 1.2
    # What the `fastest` driver brakes at; 0.6 of the service deceleration if left out.
    driving_deceleration: Annotated[u.Acceleration, u.POSITIVE] | None = None
    free_running_time: Delay = 1.2
    brake_ceiling: Annotated[u.Ratio, Field(ge=1)] = 1.4  # times the nominal full-service force
    nose_drag: u.Drag = 2.5  # on the leading vehicle
    brake_pipe: BrakePipe | None = None  # without one, each axle takes its own demand
    air_supply: AirSupply | None = None  # without one, the air is unlimited
    sanders: tuple[Sander, ...] = ()
    vehicles: dict[str, Vehicle]
    formation: Annotated[tuple[Group, ...], Field(min_length=1)]
    sensors: Instruments = Field(default_factory=Instruments)
    assumed: tuple[str, ...] = ()  # what an imported file lacked, and what stands in
    brake_as_tested: BrakeAsTested | None = None
    fitted: dict[str, Interval] | None = None  # by the dotted key of each value that was fitted to logs

    @property
    def cars(self) -> list[Vehicle]:
        return [self.vehicles[group.vehicle] for group in self.formation for _ in range(group.count)]

    @model_validator(mode="after")
    def _consist(self) -> Self:
        for index, group in enumerate(self.formation):
            if group.vehicle not in self.vehicles:
                cause = f"no vehicle is called '{group.vehicle}'; {suggestion(group.vehicle, self.vehicles)}"
                raise misspelt(cause, "formation", index)
        cars = sum(group.count for group in self.formation)
        if cars > MAX_CARS:
            raise problem(f"has {cars} cars; the limit is {MAX_CARS}", "formation")
        for key, fitted in (("speed_sensors", cars), ("accelerometers", cars), ("coupler_gauges", cars - 1)):
            if max(getattr(self.sensors, key) or (), default=0) > fitted:
                raise problem(f"the highest possible number is {fitted}", "sensors", key)
        axles = sum(car.axles for car in self.cars)
        for index, sander in enumerate(self.sanders):
            if sander.axle > axles:
                raise problem(f"the train has only {axles} axles", "sanders", index, "axle")
        return self

    @model_validator(mode="after")
    def _was_tested_as_this_train(self) -> Self:
        if (tested := self.brake_as_tested) is None:
            return self
        if max(tested.cars, default=0) > len(self.cars):
            raise problem(f"the train has only {len(self.cars)} cars", "brake_as_tested", "cars")
        if tested.spring_pressure >= min(car.brake.service_pressure for car in self.cars):
            raise problem("must be below every service_pressure", "brake_as_tested", "spring_pressure")
        return self

    @model_validator(mode="after")
    def _can_charge_its_pipe(self) -> Self:
        flow = self.brake_pipe and self.brake_pipe.flow
        if flow and self.air_supply and self.air_supply.compressor.cut_in <= flow.pressure:
            cause = f"must be above the brake pipe's {flow.pressure / 1e5:g} bar, or the brake could not be released"
            raise problem(cause, "air_supply", "compressor", "cut_in")
        return self
