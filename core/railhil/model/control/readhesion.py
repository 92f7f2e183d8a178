"""Settings of the re-adhesion controller."""

from railhil.model.base import Model
from railhil.model.train import Lag


class ReadhesionSettings(Model):
    suppression: bool = True
    ramp_time: Lag = 2.0  # from nothing to full force
