"""Settings that every role has, whoever's law plays it."""

from typing import Annotated, Any

from pydantic import Field

from railhil.model import units as u
from railhil.model.base import Model

Parameters = dict[str, Any]


class RoleSettings(Model):
    rate: Annotated[u.Frequency, Field(ge=10, le=2000)] | None = None  # a whole fraction of the scenario's


class OpenSettings(RoleSettings):
    parameters: Parameters | None = None  # of an FMU or a class, by name
