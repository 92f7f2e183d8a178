"""The line. Positions are those of the train's front; the first and last sections run on without end."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from railhil.model import units as u
from railhil.model.base import FORMAT, Format, Model, problem

Slope = Annotated[u.Gradient, Field(ge=-0.15, le=0.15)]
Radius = Annotated[u.Position, Field(ge=10)]


def check_order(positions: Sequence[float], key: str, *place: str) -> None:
    for index in range(1, len(positions)):
        if positions[index] <= positions[index - 1]:
            raise problem("must lie beyond the one before it", *place, index, *filter(None, [key]))


class Section(Model):
    start: u.Position = Field(default=0.0, alias="from")
    gradient: Slope = 0.0
    radius: Radius | None = None  # straight if left out
    speed_limit: Annotated[u.Speed, u.POSITIVE] | None = None


class Track(Model):
    """Either `sections`, or one gradient, radius and speed limit for the whole line."""

    format: Format = FORMAT
    name: str = ""
    description: str = ""
    gradient: Slope | None = None
    radius: Radius | None = None
    speed_limit: Annotated[u.Speed, u.POSITIVE] | None = None
    sections: tuple[Section, ...] = ()
    curve_resistance: Annotated[u.Position, u.NOT_NEGATIVE] = 0.8  # over the radius, as a share of the weight
    stops: tuple[u.Position, ...] = ()  # station marks, for the front of the train
    assumed: tuple[str, ...] = ()  # what an imported file lacked, and what stands in

    @property
    def profile(self) -> tuple[Section, ...]:
        uniform: dict[str, Any] = {
            "gradient": self.gradient or 0.0,
            "radius": self.radius,
            "speed_limit": self.speed_limit,
        }
        return self.sections or (Section.model_construct(**uniform),)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.sections and (self.gradient, self.radius, self.speed_limit) != (None, None, None):
            raise problem("cannot be combined with a uniform gradient, radius or speed limit", "sections")
        check_order(self.stops, "", "stops")
        check_order([section.start for section in self.sections], "from", "sections")
        return self
