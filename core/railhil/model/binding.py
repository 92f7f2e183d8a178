"""How the variables of a user's FMU meet the rig's signals."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from railhil.model import units as u
from railhil.model.base import Format, Model, problem
from railhil.model.control.own import Parameters

Instances = Literal["train", "car", "bogie", "axle"]


class Connection(Model):
    """A bare name stands for its `signal`, and a bare number for a `constant`."""

    signal: str | None = None
    constant: Annotated[float, Field(allow_inf_nan=False)] | None = None  # in the variable's own unit
    unit: str | None = None  # of the variable, in place of what the FMU declares
    codes: dict[int, Literal["apply", "hold", "vent"]] | None = None  # of a valve

    @model_validator(mode="before")
    @classmethod
    def _short(cls, data: Any) -> Any:
        if isinstance(data, str):
            return {"signal": data}
        return {"constant": float(data)} if isinstance(data, int | float) else data

    @model_validator(mode="after")
    def _one_source(self) -> "Connection":
        if (self.signal is None) == (self.constant is None):
            raise problem("needs either a signal or a constant")
        return self


class Binding(Model):
    format: Format
    name: str = "binding"
    description: str = ""
    fmu: str  # relative to this file
    role: Literal["deceleration", "slide", "readhesion"] | None = None  # if left out, that of its outputs
    train: str | None = None  # built in, or a path: what `railhil check` holds it against
    instances: Instances = "train"  # one for each of these
    step: Annotated[u.Time, Field(ge=1e-6, le=10)] | None = None  # in place of what the FMU declares
    patience: Annotated[u.Time, Field(ge=0.1, le=600)] = 3.0  # for one tick, after which it counts as hung
    parameters: Parameters | None = None
    # By the FMU's names. One that is left out goes by its own name, and an empty one is not connected.
    inputs: dict[str, Connection | None] | None = None
    outputs: dict[str, Connection | None] | None = None
