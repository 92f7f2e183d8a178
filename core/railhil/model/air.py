"""The air brake's supply and its pipe. Pressures are above the atmosphere; docs/air.md gives each default's source."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railhil.model import units as u
from railhil.model.base import Model, problem

ATMOSPHERE = 101_325.0  # Pa

Lag = Annotated[u.Time, Field(ge=0.005, le=120)]
Moving = Annotated[u.Speed, u.POSITIVE]
AirPressure = Annotated[u.Pressure, Field(le=3e6)]
Vessel = Annotated[u.Volume, Field(ge=1e-4, le=100)]
Hole = Annotated[u.Position, Field(ge=0, le=0.1)]  # its diameter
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
    start_pressure: AirPressure | None = None  # if left out, cut_in: the least that a healthy train has
    compressor: Compressor = Field(default_factory=Compressor)


class BrakePipe(Model):
    """An automatic air brake: one demand runs down the train to each car's distributor."""

    mode: Literal["P", "G"] = "P"
    electro_pneumatic: bool = False  # valves on every car, so that the demand arrives everywhere at once
    speed: Moving = 250.0
    fill_time: Lag | None = None  # to 95 %; if left out, the middle of the mode's range
    release_time: Lag | None = None

    @property
    def times(self) -> tuple[float, float]:
        fill, release = (4.0, 17.5) if self.mode == "P" else (24.0, 52.5)
        return self.fill_time or fill, self.release_time or release
