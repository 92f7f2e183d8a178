"""Settings of the deceleration controller."""

from typing import Annotated, Literal

from pydantic import Field

from railhil.model import units as u
from railhil.model.control.own import OpenSettings
from railhil.model.train import AxleRatios, Lag


class DecelerationSettings(OpenSettings):
    law: Literal["open", "pi", "profile"] = "profile"
    allocation: Literal["even", "graded", "adaptive"] = "even"
    # For `graded`: each axle's friction over that of the leading one. The last holds for all that follow.
    friction_ratios: AxleRatios = (1.0, 1.0167, 1.0624, 1.1144, 1.1550, 1.1972, 1.2409, 1.2862)
    train_wide_slide_control: bool = True
    regeneration: bool = True
    jerk_limit: u.Jerk | None = None  # if left out, what the train's free-running time allows
    # Time constant of the closed loop. If left out, it follows from the brake's dead time and lag.
    response_time: Lag | None = None
    # How far `profile` may depart from the demand to regain the plan, as a share of the demand.
    catch_up: Annotated[u.Ratio, Field(ge=0, le=0.5)] = 0.16
    holding_brake: u.Fraction = 0.6  # of full service
