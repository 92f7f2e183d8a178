"""What a controller is given before a run: the nominal train, the period and its settings."""

from typing import Annotated

from pydantic import Field

from railhil.model import units as u
from railhil.model.base import Model
from railhil.model.control.deceleration import DecelerationSettings
from railhil.model.control.estimator import EstimatorSettings
from railhil.model.control.readhesion import ReadhesionSettings
from railhil.model.control.slide import SlideSettings
from railhil.model.train import Train


class Control(Model):
    deceleration: DecelerationSettings = Field(default_factory=DecelerationSettings)
    slide: SlideSettings = Field(default_factory=SlideSettings)
    readhesion: ReadhesionSettings = Field(default_factory=ReadhesionSettings)
    estimator: EstimatorSettings = Field(default_factory=EstimatorSettings)


class Nominal(Model):
    train: Train
    period: Annotated[u.Time, u.POSITIVE]  # from one state that the controllers are sent to the next
    control: Control

    def cycle(self, role: str) -> int:
        """How many of those states make one cycle of this role."""
        rate = getattr(self.control, role).rate
        return round(1 / (rate * self.period)) if rate else 1

    def period_of(self, role: str) -> float:
        return self.cycle(role) * self.period
