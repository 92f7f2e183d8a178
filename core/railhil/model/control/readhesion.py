"""Settings of the re-adhesion controller. docs/readhesion.md says where each default comes from."""

from typing import Annotated

from pydantic import Field

from railhil.model import units as u
from railhil.model.base import Model
from railhil.model.train import Delay, Friction, Lag, Moving

Gain = Annotated[u.Ratio, Field(ge=0, le=10)]


class ReadhesionSettings(Model):
    full_notch_mu: Friction = 0.32  # tractive force over axle load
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
