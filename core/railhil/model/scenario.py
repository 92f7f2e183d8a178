"""One experiment: a train, a line, what the driver does, what goes wrong and what must hold."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
    model_validator,
)

from railhil.errors import suggestion
from railhil.model import units as u
from railhil.model.base import Format, Model, misspelt, problem
from railhil.model.control import Control, Nominal
from railhil.model.expectations import Expectation, Limits
from railhil.model.faults import Factor, Fault
from railhil.model.profile import MAX_POINTS
from railhil.model.rail import Rail, Stretch
from railhil.model.route import Route
from railhil.model.signals import Source
from railhil.model.track import Track
from railhil.model.train import Train

_NEVER = 2.0**53  # ticks


def _word_or_quantity(words: tuple[str, ...], si_unit: str, example: str) -> PlainValidator:
    def read(value: Any) -> float | str:
        if value in words:
            return str(value)
        if isinstance(value, str) and value[:1].isalpha():
            raise misspelt(f"'{value}' is not a quantity like '{example}' or a known word; {suggestion(value, words)}")
        if (number := u.parse(value, si_unit, example)) < 0:
            raise ValueError(f"should not be negative; write it like '{example}'")
        return number

    return PlainValidator(read, json_schema_input_type=str)


def _writes_word_or(si_unit: str) -> PlainSerializer:
    return PlainSerializer(lambda value: value if isinstance(value, str) else f"{value!r} {si_unit}", when_used="json")


Handle = Annotated[
    float | Literal["emergency", "release"],
    _word_or_quantity(("emergency", "release"), "m/s2", "4.0 km/h/s"),
    _writes_word_or("m/s2"),
]
Until = Annotated[
    float | Literal["stopped", "never"], _word_or_quantity(("stopped", "never"), "s", "60 s"), _writes_word_or("s")
]


class Step(Model):
    """A move of the driver's handles. Braking ends traction and traction ends service braking."""

    at: u.Time = 0.0
    brake: Handle | None = None
    traction: u.Fraction | None = None
    independent_brake: u.Fraction | None = None
    direction: Literal["forward", "reverse"] | None = None

    @model_validator(mode="after")
    def _moves_a_handle(self) -> Self:
        if all(value is None for key, value in self if key != "at"):
            raise problem("needs brake, traction, independent_brake or direction")
        return self


def _steps_or_fastest(given: Any, read_steps: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(given, str) and given != "fastest":
        raise misspelt(f"should be a list of steps, or `fastest`; {suggestion(given, ['fastest'])}")
    return given if given == "fastest" else read_steps(given)


def _written(driver: Any, write_steps: SerializerFunctionWrapHandler) -> Any:
    return driver if driver == "fastest" else write_steps(driver)


# Declared to pydantic as steps alone, because in a union an error in one step would be told for both alternatives.
if TYPE_CHECKING:
    Driving = tuple[Step, ...] | Literal["fastest"]
else:
    Driving = Annotated[tuple[Step, ...], WrapValidator(_steps_or_fastest), WrapSerializer(_written)]


class Start(Model):
    speed: Annotated[u.Speed, Field(ge=-150, le=150)] = 0.0  # negative backwards
    position: u.Position | None = None  # of the front; if left out, the track's first stop, or else 0


class Actual(Model):
    """Factors on the nominal train. Only the twin knows them."""

    brake_friction: Factor = 1.0
    mass: Annotated[u.Ratio, Field(ge=0.2, le=5)] = 1.0
    resistance: Factor = 1.0
    wheel_diameter: tuple[Annotated[u.Ratio, Field(ge=0.8, le=1.2)], ...] = ()  # per axle; repeats along the train
    sensor_error: Annotated[u.Ratio, Field(ge=0, le=20)] = 1.0  # on all noise, offsets and gain errors


class Io(Model):
    """The boards that a run starts its own rig with. A rig that is already up has its own."""

    map: str
    emulate: bool = False


class Switch(Model):
    at: u.Time
    to: Source
    seed: bool = True  # when the twin takes over from hardware, start it from the measured state


Percent = Annotated[float, u.reads("percent", "5 percent"), u.writes("percent"), u.TEXT, Field(ge=0, le=100)]


class TimingLimits(Model):
    """What a real-time run is judged by. The first two are shares of late ticks."""

    degraded_above: Percent = 1.0
    failed_above: Percent = 5.0
    fail_safe_time: u.Time = 0.5  # in all, where the scenario did not script it


class RecordingSettings(Model):
    rate: Annotated[u.Frequency, Field(ge=1, le=2000)] | None = None  # if left out, the scenario's


class Scenario(Model):
    format: Format
    name: str = "scenario"
    description: str = ""
    train: Train
    track: Track = Field(default_factory=Track)
    rail: Rail = Field(default_factory=lambda: (Stretch(),))
    seed: Annotated[int, Field(ge=0)] = 1
    rate: Annotated[u.Frequency, Field(ge=20, le=2000)] = 100.0
    start: Start = Field(default_factory=Start)
    actual: Actual = Field(default_factory=Actual)
    driver: Driving = ()
    dwell: u.Time = 20.0  # of the `fastest` driver at each station
    faults: tuple[Fault, ...] = ()
    control: Control = Field(default_factory=Control)
    io: Io | None = None
    source: Source | None = None  # if left out, the rig's own, which begins as the twin
    switches: tuple[Switch, ...] = ()
    until: Until = "stopped"
    time_limit: Annotated[u.Time, u.POSITIVE] | None = None  # for `until: stopped`
    timing: TimingLimits = Field(default_factory=TimingLimits)
    recording: RecordingSettings = Field(default_factory=RecordingSettings)
    expect: dict[str, Limits] = Field(default_factory=dict)
    doubts: tuple[str, ...] | None = None  # found anew whenever a file is read; they travel with the run

    @property
    def period(self) -> float:
        return 1 / self.rate

    def cycle(self, role: str) -> int:
        """In ticks. Left to itself, a controller runs on every tick, and the estimator on every state."""
        if rate := getattr(self.control, role).rate:
            return round(self.rate / rate)
        return self.stride if role == "estimator" else 1

    @property
    def cycle_times(self) -> dict[str, float]:
        """In seconds, for each service that has one."""
        laws = {role: self.cycle(role) / self.rate for role, _ in self.control}
        return {"gateway": self.period, "plant": self.period} | laws

    @property
    def stride(self) -> int:
        """The ticks from one state that the controllers are sent to the next."""
        return math.gcd(*(self.cycle(role) for role, settings in self.control if settings.rate or role != "estimator"))

    @property
    def recording_stride(self) -> int:
        """The ticks from one to the next of those that are recorded whatever happens."""
        return round(self.rate / (self.recording.rate or self.rate))

    @property
    def nominal(self) -> Nominal:
        return Nominal.model_construct(train=self.train, period=self.stride / self.rate, control=self.control)

    @property
    def expectations(self) -> list[Expectation]:
        return [Expectation.of(name, limits) for name, limits in self.expect.items()]

    @property
    def steps(self) -> tuple[Step, ...]:
        return () if self.driver == "fastest" else self.driver

    @property
    def start_position(self) -> float:
        stops = self.track.stops
        return (stops[0] if len(stops) > 1 else 0.0) if self.start.position is None else self.start.position

    @property
    def longest_time(self) -> float:
        return self.time_limit or (6 * 3600.0 if self.driver == "fastest" else 600.0)

    def route(self) -> Route:
        length = sum(vehicle.length for vehicle in self.train.cars)
        return Route(self.track, length, self.train.max_speed, self.start_position)

    @property
    def needs_boards(self) -> bool:
        return any(source not in (None, "twin") for source in (self.source, *(switch.to for switch in self.switches)))

    def starts_or_switches_to(self, sources: Collection[str]) -> bool:
        return any(source in sources for source in (self.source, *(switch.to for switch in self.switches)))

    def tick_at(self, time: float) -> int:
        return round(min(time * self.rate, _NEVER))

    @property
    def rails(self) -> list[tuple[Stretch, ...]]:
        """The one that the run starts on, and those that its faults bring."""
        return [self.rail, *(fault.rail for fault in self.faults if fault.rail)]

    @model_validator(mode="after")
    def _cycles_are_whole(self) -> Self:
        for role, settings in self.control:
            if settings.rate and not math.isclose(self.cycle(role) * settings.rate, self.rate, rel_tol=1e-3):
                nearest = self.rate / max(self.cycle(role), 1)
                cause = f"should be a whole fraction of `rate`, which is {self.rate:g} Hz, such as {nearest:.5g} Hz"
                raise problem(cause, "control", role, "rate")
        return self

    @model_validator(mode="after")
    def _can_be_sent(self) -> Self:
        points = sum(len(stretch.profile or ()) for rail in self.rails for stretch in rail)
        if points > MAX_POINTS:
            raise problem(f"all profiles together have {points:,} points, and the limit is {MAX_POINTS:,}", "rail")
        return self

    @model_validator(mode="after")
    def _records_whole_ticks(self) -> Self:
        if (rate := self.recording.rate) and abs(rate * self.recording_stride / self.rate - 1) > 1e-4:
            cause = f"should be the scenario's rate of {self.rate:g} Hz divided by a whole number"
            raise problem(f"{cause}, such as {self.rate / max(self.recording_stride, 1):g} Hz", "recording", "rate")
        return self

    @model_validator(mode="after")
    def _fits_the_train(self) -> Self:
        for index, fault in enumerate(self.faults):
            if cause := fault.misfit(self.train):
                raise problem(cause, "faults", index)
        if self.driver == "fastest":
            if not any(vehicle.motor for vehicle in self.train.cars):
                raise problem("the train has no motor", "driver")
            if self.start.speed < 0:
                raise problem("the fastest driver only drives forwards", "start", "speed")
            if self.until == "stopped" and not self.route().stops:
                raise problem("the track has no stop ahead; give it `stops`, or give `until` a time", "driver")
        for index, step in enumerate(self.steps):
            if step.traction and not any(vehicle.motor for vehicle in self.train.cars):
                raise problem("the train has no motor", "driver", index, "traction")
            if step.independent_brake and not any(vehicle.brake.independent for vehicle in self.train.cars):
                raise problem("no vehicle of the train has one", "driver", index, "independent_brake")
        return self
