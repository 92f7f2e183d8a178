"""Settings of the deceleration controller."""

from typing import Annotated, Literal

from pydantic import Field

from railhil.model import units as u
from railhil.model.base import Model
from railhil.model.train import Lag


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
