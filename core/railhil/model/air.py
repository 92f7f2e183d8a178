"""The air brake's supply and its pipe. Pressures are above the atmosphere; docs/air.md gives each default's source."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railhil.model import units as u
from railhil.model.base import Model, problem

ATMOSPHERE = 101_325.0  # Pa
RT = 287.05 * 293.15  # J/kg, of air at 20 degrees Celsius (assumed)

Lag = Annotated[u.Time, Field(ge=0.005, le=120)]
Moving = Annotated[u.Speed, u.POSITIVE]
AirPressure = Annotated[u.Pressure, Field(le=3e6)]
Vessel = Annotated[u.Volume, Field(ge=1e-4, le=100)]
Hole = Annotated[u.Position, Field(ge=0, le=0.1)]  # its diameter
Bore = Annotated[Hole, Field(ge=1e-4)]
Drop = Annotated[AirPressure, Field(ge=2e3)]  # of the pipe under its running pressure
FreeAirFlow = Annotated[float, u.reads("m3/s", "900 l/min"), u.writes("m3/s"), u.TEXT, Field(gt=0, le=100)]

_DELIVERY_PER_CAR = 0.12 / 60  # assumed: it takes a default reservoir from cut-in to cut-out in about two minutes


class Compressor(Model):
    """All of the train's compressors as one. A bare `off` or `on` stands for `enabled`."""

    enabled: bool = True
    cut_in: AirPressure = 810e3  # published, with cut_out
    cut_out: AirPressure = 1020e3
    delivery: FreeAirFlow | None = None  # for the whole train; if left out, it grows with the number of cars

    def delivery_for(self, cars: int) -> float:
        return self.delivery or _DELIVERY_PER_CAR * cars

    @model_validator(mode="before")
    @classmethod
    def _bare_switch(cls, data: Any) -> Any:
        return {"enabled": data} if isinstance(data, bool) or data in ("on", "off") else data

    @model_validator(mode="after")
    def _band(self) -> Self:
        if self.cut_out <= self.cut_in:
            raise problem(f"must be above cut_in, which is {self.cut_in / 1e5:g} bar", "cut_out")
        return self


class AirSupply(Model):
    """A reservoir on each car, from which its cylinders fill."""

    reservoir_volume: Vessel = 0.107  # published
    main_reservoir_volume: Vessel = 1.0  # assumed; it feeds a flowing pipe, and no other train has one
    start_pressure: AirPressure | None = None  # if left out, cut_in: the least that a healthy train has
    compressor: Compressor = Field(default_factory=Compressor)

    @property
    def pressure_at_start(self) -> float:
        return self.compressor.cut_in if self.start_pressure is None else self.start_pressure


class DriversValve(Model):
    """It empties and fills the pipe through holes, whose bores are published."""

    emergency_bore: Bore = 0.016
    service_bore: Bore = 0.0145
    release_bore: Bore = 0.0109
    lag: Lag = 1.0  # assumed; of the pressure that it works to behind the handle, except in emergency


class Distributor(Model):
    """Each car's. All but the charging bore are published."""

    release: Literal["graduated", "direct"] = "graduated"  # in steps, or only in full
    start_drop: Drop = 18e3
    zero_drop: Drop = 22e3  # from here to full_drop, the cylinder goes from nothing to its service pressure
    full_drop: Drop = 144e3
    first_step: AirPressure = 65e3
    chamber_volume: Annotated[float, u.reads("m3", "0.9 l"), u.writes("m3"), u.TEXT, Field(ge=0, le=0.1)] = 0.9e-3
    chamber_bore: Bore = 0.003
    chamber_drop: Drop = 8e3  # at which the accelerating chamber opens
    charging_bore: Bore = 0.002  # from the pipe into the car's reservoir

    @model_validator(mode="after")
    def _drops_in_order(self) -> Self:
        for lower, higher in pairwise(("chamber_drop", "start_drop", "zero_drop", "full_drop")):
            if getattr(self, higher) <= getattr(self, lower):
                raise problem(f"must be above {lower}, which is {getattr(self, lower) / 1e5:g} bar", higher)
        return self


class PipeFlow(Model):
    """Air that flows along the pipe, in place of a demand that runs down it."""

    pressure: AirPressure = 500e3  # assumed; with the brake released
    bore: Annotated[Hole, Field(ge=0.01)] = 0.032  # published
    resistance: Annotated[u.Ratio, Field(ge=0.5, le=10)] = 1.0  # assumed; a factor on the wall's friction
    leak: Annotated[Hole, Field(le=0.003)] = 0.0  # on every car
    assist_bore: Bore = 0.004  # assumed; of each car's electro-pneumatic valves
    drivers_valve: DriversValve = Field(default_factory=DriversValve)
    distributor: Distributor = Field(default_factory=Distributor)

    @model_validator(mode="after")
    def _can_apply(self) -> Self:
        if self.pressure <= self.distributor.full_drop:
            cause = f"must be above the distributor's full_drop, which is {self.distributor.full_drop / 1e5:g} bar"
            raise problem(cause, "pressure")
        return self


class BrakePipe(Model):
    """An automatic air brake: one demand runs down the train to each car's distributor."""

    mode: Literal["P", "G"] = "P"
    electro_pneumatic: bool = False  # valves on every car, so that the demand arrives everywhere at once
    speed: Moving = 250.0  # a flowing pipe finds its own
    fill_time: Lag | None = None  # to 95 %; if left out, the middle of the mode's range
    release_time: Lag | None = None
    flow: PipeFlow | None = None

    @property
    def times(self) -> tuple[float, float]:
        fill, release = (4.0, 17.5) if self.mode == "P" else (24.0, 52.5)
        if self.flow:
            release = 18.0 if self.mode == "P" else 64.0  # published for the distributor
        return self.fill_time or fill, self.release_time or release
