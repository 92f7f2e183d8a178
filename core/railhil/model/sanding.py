"""Sanders, and what goes wrong with them."""

from typing import Annotated, Literal

from pydantic import Field

from railhil.model.base import Model


class Sander(Model):
    axle: Annotated[int, Field(ge=1)]  # it lays its sand just ahead of this one


class SanderFault(Model):
    axle: Annotated[int, Field(ge=1)]
    mode: Literal["healthy", "blocked"]

    def misfit(self, sanders: tuple[Sander, ...]) -> str | None:
        return None if any(sander.axle == self.axle for sander in sanders) else f"axle {self.axle} has no sander"
