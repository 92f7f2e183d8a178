"""Settings of slide protection. All defaults are assumed."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from railhil.model import units as u
from railhil.model.control.own import OpenSettings

# YAML 1.1 reads a bare `off` as false.
SlideLaw = Annotated[Literal["off", "threshold", "fuzzy"], BeforeValidator(lambda law: "off" if law is False else law)]


class SlideSettings(OpenSettings):
    law: SlideLaw = "fuzzy"
    acts_on: Literal["axle", "bogie"] = "axle"
    # A wheel may run slow by `slip_speed` plus `creep` times the train's speed before it counts as sliding.
    slip_speed: Annotated[u.Speed, Field(ge=0.1, le=10)] = 0.25
    creep: Annotated[u.Ratio, Field(ge=0, le=0.3)] = 0.02
    max_vent_time: Annotated[u.Time, Field(ge=0.1, le=60)] = 8.0
    sanding: bool = True  # if the train has sanders
