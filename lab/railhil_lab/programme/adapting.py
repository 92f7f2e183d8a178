"""What a programme may ask about the train that it is given. docs/programmes.md lists the names."""

import re
from typing import Any

import numpy as np

from railhil.errors import SpellingError, suggestion
from railhil.model.document import Document, Key
from railhil.model.layout import Layout
from railhil.model.programme import Need
from railhil.model.train import Train
from railhil.model.units import GRAVITY, normalise

_PLACEHOLDER = re.compile(r"(?:([-+]?\d*[.,]?\d+)\s*[*x\u00d7]\s*)?\$(\w*)")
_PROSE = ("name", "description")


class Lacking(Exception):
    """The train has no such part."""


class Adapter:
    def __init__(self, train: Train) -> None:
        layout = Layout(train)
        sensed, driven = np.flatnonzero(layout.has_speed_sensor), np.flatnonzero(layout.driven)
        self._has: dict[Need, bool] = {
            "motor": bool(len(driven)),
            "regeneration": bool(layout.max_regeneration.any()),
            "sanders": bool(train.sanders),
            "brake_pipe": train.brake_pipe is not None,
            "independent_brake": bool(layout.independent.any()),
        }
        weight = GRAVITY * layout.axle_mass(layout.car_mass)
        self._values: dict[str, tuple[float, str]] = {
            "max_speed": (train.max_speed, "m/s"),
            "length": (layout.length, "m"),
            "service_deceleration": (train.service_deceleration, "m/s2"),
            "emergency_deceleration": (train.emergency_deceleration, "m/s2"),
            "service_adhesion": (train.service_deceleration / GRAVITY, ""),
            "emergency_adhesion": (train.emergency_deceleration / GRAVITY, ""),
            "cars": (layout.cars, ""),
            "axles": (layout.axles, ""),
            "first_sensed_axle": (int(sensed[0]) + 1, ""),
            "last_sensed_axle": (int(sensed[-1]) + 1, ""),
        }
        self._of_motors = {
            "first_driven_axle": (int(layout.driven.argmax()) + 1, ""),
            "traction_adhesion": (float((layout.max_traction / weight).max()), ""),
            "stalling_gradient": (1000 * float(layout.max_traction.sum() / weight.sum()), "permille"),
        }

    def require(self, needs: tuple[Need, ...]) -> None:
        for need in needs:
            if not self._has[need]:
                raise Lacking(f"the train has no {need.replace('_', ' ')}")

    def filled(self, data: Any, document: Document, key: Key) -> Any:
        """A copy of what stands at `key`, with each `$name` or `FACTOR * $name` worked out."""
        if isinstance(data, dict):
            return {k: v if k in _PROSE else self.filled(v, document, (*key, k)) for k, v in data.items()}
        if isinstance(data, list | tuple):
            return [self.filled(item, document, (*key, index)) for index, item in enumerate(data)]
        if not isinstance(data, str) or not (match := _PLACEHOLDER.fullmatch(normalise(data))):
            return data
        known = self._values | self._of_motors
        if match[2] not in known:
            raise document.error(key, f"${match[2]} is not known; {suggestion(match[2], known)}", SpellingError)
        self.require(("motor",) if match[2] in self._of_motors else ())
        value, unit = known[match[2]]
        if match[1]:
            value = float(match[1].replace(",", ".")) * value
        return f"{value!r} {unit}" if unit else value
