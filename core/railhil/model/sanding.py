"""Sanders, what their sand does on the rail, and what goes wrong with them. docs/rail.md gives the equations."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from railhil.model import units as u
from railhil.model.base import Model, problem

# Assumed, like every default of a sander.
_FULL_FLOW = {"fixed": 2 / 60, "variable": 4 / 60}  # kg/s
_WANTED_DENSITY = 7.5e-3  # kg/m


def _read_density(given: object) -> float:
    """The gram is no unit elsewhere, where `g` would be taken for gravity."""
    return u.parse(re.sub(r"(?<![A-Za-z])g/m$", "kg/km", given) if isinstance(given, str) else given, "kg/m", "7.5 g/m")


Flow = Annotated[float, u.reads("kg/s", "2 kg/min"), u.writes("kg/s"), u.TEXT, Field(gt=0, le=10)]
Density = Annotated[float, BeforeValidator(_read_density), u.writes("kg/m"), u.TEXT, Field(gt=0, le=10)]


class Sander(Model):
    """One hopper and its nozzles. Amounts are for both rails together."""

    axle: Annotated[int, Field(ge=1)]  # it lays its sand just ahead of this one
    direction: Literal["forward", "reverse"] = "forward"  # of travel; it stays shut in the other
    rate: Literal["fixed", "variable"] = "fixed"
    flow: Flow | None = None  # of a variable one, the most
    density: Density | None = None  # what a variable one lays, as far as its flow allows
    hopper: Annotated[float, u.reads("kg", "40 kg"), u.writes("kg"), u.TEXT, Field(ge=0, le=1e4)] = 40.0
    delay: Annotated[u.Time, Field(le=30)] = 0.5  # from the call to the rail

    @property
    def full_flow(self) -> float:
        return self.flow or _FULL_FLOW[self.rate]

    @property
    def wanted_density(self) -> float | None:
        return self.density or _WANTED_DENSITY if self.rate == "variable" else None

    @model_validator(mode="after")
    def _density_needs_a_variable_rate(self) -> Self:
        if self.density and self.rate == "fixed":
            raise problem("only a sander with `rate: variable` holds a density", "density")
        return self


class SandGrip(Model):
    """What sand does on a stretch of rail. The fit is to the stops of `railhil validate sand`."""

    friction: Annotated[u.Ratio, Field(gt=0, le=1)] = 0.3  # under ample sand (fitted)
    density: Density = 10e-3  # that takes the rail 63 % of the way there (fitted)
    carry_over: u.Fraction = 0.9  # the share that an axle leaves for the next (fitted)


class SanderFault(Model):
    """It strikes every sander of the axle, and takes the place of an earlier fault. A hopper stays as it was left."""

    axle: Annotated[int, Field(ge=1)]
    mode: Literal["healthy", "blocked", "weak", "misaligned", "stuck_on", "empty", "refilled"]
    factor: u.Fraction | None = None  # the share that a weak one delivers, or a misaligned one gets on the rail

    @model_validator(mode="after")
    def _factor_needs_its_mode(self) -> Self:
        if self.factor is not None and self.mode not in ("weak", "misaligned"):
            raise problem("only `weak` and `misaligned` take a factor", "factor")
        return self

    def misfit(self, sanders: tuple[Sander, ...]) -> str | None:
        return None if any(sander.axle == self.axle for sander in sanders) else f"axle {self.axle} has no sander"
