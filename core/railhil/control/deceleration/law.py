"""What the three laws have in common. Each turns the driver's demand into an effort."""

from dataclasses import dataclass
from typing import NamedTuple

from railhil.control.deceleration.distribution import CONSTANT_FRICTION
from railhil.model.control import DecelerationSettings


@dataclass(slots=True)
class Situation:
    """One tick, along the train's motion. All but the speed are in m/s2."""

    speed: float
    deceleration: float
    uphill: float  # gravity's share in that
    demand: float
    effort: float  # as last commanded
    ceiling: float = 0.0  # the most effort that is of any use


class Jerk(NamedTuple):
    """The rates at which the effort may change, in m/s3."""

    usual: float
    most: float


class BrakeLaw:
    """Only `effort` has to be written. It is called while the driver asks for a deceleration."""

    friction = CONSTANT_FRICTION
    jerk: float

    @property
    def air_gain(self) -> float:
        """The air brake's real force over its nominal one, as far as the law allows for it."""
        return 1.0

    def effort(self, now: Situation) -> float:
        raise NotImplementedError

    def tune(self, settings: DecelerationSettings, jerk: Jerk) -> None:
        self.jerk = jerk.usual

    def take_over(self, now: Situation) -> None:
        """Continue from `now.effort`, which someone else has commanded."""

    def stand_by(self, now: Situation) -> None:
        """In place of `effort`, while the brake is released or holds a speed or the standing train."""

    def applied(self, effort: float) -> None:
        """What became of the effort, after the limits on its size and rate."""
