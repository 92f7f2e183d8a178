"""How promptly the brake came on in the stop that is scored."""

from typing import Any

import numpy as np

from railhil.frames import Floats, Sensors
from railhil.model.layout import Layout

_SAMPLE_TIME, _WINDOW = 0.02, 60.0  # s
_BEGUN, _BUILT_UP = 0.1, 0.95  # of the steady effort


class ResponseScorer:
    """Effort is the cylinders' design force at the initial speed, plus the motors' braking.

    Taken at one speed, it does not mistake friction that rises as the train slows for a slow build-up.
    """

    def __init__(self, layout: Layout, period: float) -> None:
        self._layout = layout
        self._stride = max(round(_SAMPLE_TIME / period), 1)
        self._step = self._stride * period
        self._ticks, self._speed = 0, 0.0
        self._samples: list[tuple[Floats, Floats]] = []

    def add(self, sensors: Sensors, initial_speed: float) -> None:
        """Each tick from the first brake demand until the train is at rest."""
        if self._ticks % self._stride == 0 and len(self._samples) * self._step < _WINDOW:
            self._samples.append((sensors.cylinder_pressure, sensors.motor_torque))
        self._ticks, self._speed = self._ticks + 1, initial_speed

    def metrics(self) -> dict[str, Any]:
        if not self._samples:
            return {}
        layout = self._layout
        pressure, torque = (np.array(signal) for signal in zip(*self._samples, strict=True))
        air = layout.brake_force(np.maximum(pressure, 0.0), abs(self._speed)).sum(axis=1)
        effort = air + np.maximum(-np.sign(self._speed) * np.nan_to_num(torque), 0.0) @ layout.force_per_torque
        steady = float(np.median(effort[len(effort) // 2 :]))
        service = layout.inertia.sum() * layout.train.service_deceleration
        if not steady > 0.02 * service:  # only the gauges' noise, or NaN
            return {}
        share = effort / steady
        # The delay of a brake that comes on in one step and takes the same speed off the train.
        equivalent = float((1 - share[: np.argmax(share >= _BUILT_UP)]).sum()) * self._step
        return {"brake_delay_s": float(np.argmax(share >= _BEGUN)) * self._step, "response_time_s": equivalent}
