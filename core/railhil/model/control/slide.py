"""Settings of slide protection."""

from typing import Literal

from railhil.model.base import Model


class SlideSettings(Model):
    law: Literal["off", "threshold", "fuzzy"] = "fuzzy"
    acts_on: Literal["axle", "bogie"] = "axle"
