"""What a controller is given before a run: the nominal train, the period and its settings."""

from typing import Annotated, Literal

from pydantic import Field

from railhil.model import units as u
from railhil.model.base import Model
from railhil.model.train import Lag, Train


class DecelerationSettings(Model):
    law: Literal["open", "pi", "profile"] = "profile"
    allocation: Literal["even"] = "even"
    regeneration: bool = True
    jerk_limit: u.Jerk | None = None  # if left out, what the train's free-running time allows
    # Time constant of the closed loop. If left out, it follows from the brake's dead time and lag.
    response_time: Lag | None = None
    # How far `profile` may depart from the demand to regain the plan, as a share of the demand.
    catch_up: Annotated[u.Ratio, Field(ge=0, le=0.5)] = 0.16
    holding_brake: u.Fraction = 0.6  # of full service


class ReadhesionSettings(Model):
    suppression: bool = True
    ramp_time: Lag = 2.0  # from nothing to full force


class Control(Model):
    deceleration: DecelerationSettings = Field(default_factory=DecelerationSettings)
    readhesion: ReadhesionSettings = Field(default_factory=ReadhesionSettings)


class Nominal(Model):
    train: Train
    period: Annotated[u.Time, u.POSITIVE]
    control: Control
