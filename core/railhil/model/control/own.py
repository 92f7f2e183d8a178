"""Settings that only a user's own law reads."""

from typing import Any

from railhil.model.base import Model

Parameters = dict[str, Any]


class OpenSettings(Model):
    parameters: Parameters | None = None  # of an FMU or a class, by name
