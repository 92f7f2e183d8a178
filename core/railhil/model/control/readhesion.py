"""Settings of the re-adhesion controller. docs/readhesion.md says where each default comes from."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from railhil.model import units as u
from railhil.model.control.own import OpenSettings
from railhil.model.train import Delay, Friction, Lag, Moving

Gain = Annotated[u.Ratio, Field(ge=0, le=10)]
_PUBLISHED_MU = 0.32


class ReadhesionSettings(OpenSettings):
    law: Literal["published", "creep"] = "published"
    # What full notch commands: the motors' rated force, or no more than `full_notch_mu`. Giving that selects `mu`.
    full_notch: Literal["rated", "mu"] = "rated"
    full_notch_mu: Friction = _PUBLISHED_MU  # tractive force over axle load
    load_compensation: bool = True
    ramp_time: Lag = 2.0  # from nothing to the motor's full force
    slip_speed: Moving = 1 * u.KMH
    slip_acceleration: Annotated[u.Acceleration, u.POSITIVE] = 0.8  # above the train's
    cut_gain: Annotated[Gain, Field(ge=1)] = 3.0  # on the force that accelerates the wheel
    hold_time: Delay = 0.2  # at least
    restore_share: Annotated[u.Fraction, u.POSITIVE] = 0.95  # of the rail's force at detection; regained quickly
    restore_time: Lag = 15.0  # beyond that, the motor's full force would take this long
    suppression: bool = True
    suppression_gain: Gain = 3.0  # 1 just keeps a neighbour's force over load as it was

    @model_validator(mode="before")
    @classmethod
    def _a_given_mu_counts(cls, data: Any) -> Any:
        return {"full_notch": "mu"} | data if isinstance(data, dict) and "full_notch_mu" in data else data

    @property
    def mu_cap(self) -> float:
        """`Tune` changes single keys of resolved settings, so another value counts whatever `full_notch` says."""
        return self.full_notch_mu if self.full_notch == "mu" or self.full_notch_mu != _PUBLISHED_MU else math.inf
