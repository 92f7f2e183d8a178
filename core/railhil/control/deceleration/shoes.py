"""An axle's nominal air brake. With K the pressing force: friction = level (K + k) / (a K + k) (v + c) / (b v + c)."""

import math

from railhil.compiling import Record, compiled


@compiled
def _level_at(axle: Record, speed: float) -> float:
    return axle.level * (speed + axle.speed_scale) / (axle.speed_fall * speed + axle.speed_scale)


@compiled
def force_at(axle: Record, pressure: float, speed: float) -> float:
    pressing = axle.pressing_per_pressure * pressure
    fall = (pressing + axle.force_scale) / (axle.force_fall * pressing + axle.force_scale)
    return _level_at(axle, speed) * fall * pressing


@compiled
def pressure_for(axle: Record, force: float, speed: float) -> float:
    """The inverse of `force_at`: the positive root of K^2 + (k - a f) K - k f = 0, where f is force over level."""
    ideal = force / _level_at(axle, speed)
    middle = (axle.force_fall * ideal - axle.force_scale) / 2
    return max(middle + math.sqrt(middle * middle + axle.force_scale * ideal), 0.0) / axle.pressing_per_pressure
