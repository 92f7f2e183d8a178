"""What the odometry knows and remembers: of the wheels together, of each axle, and of the reference speed."""

import math

import numpy as np

from railhil.compiling import Records, record
from railhil.control.odometry.health import STILL
from railhil.model.layout import Layout

_TRAIN = record(
    "period pitch reference learning_time spin_down_time in_step_time pull_direction",
    "tick duty protected brake_wanted gripping felt_moving wheels_may_vouch",
)
_AXLE = record(
    """
    rotating_mass most_force force_per_pressure force_per_torque brake_force pull
    reading last change roughness correction reference_at_change repeated_time calm_time silent_time sound_time
    """,
    "health released can_pull",
)
# `felt` is what the accelerometers give, and 0 unless `feels`. `gravity` is its pull backwards, in m/s2.
_REFERENCE = record(
    """
    period pitch time position direction felt pull pull_share gravity_before_slide
    speed gravity speed_variance covariance gravity_variance rest_time
    anchor steady_time lost_time slip_slope
    felt_now felt_lately
    """,
    "footing feels was_held remembered duty",
)


def train_record(layout: Layout, period: float) -> Records:
    train = np.zeros(1, _TRAIN)
    train["period"], train["pitch"] = period, _pitch(layout)
    return train


def axle_records(layout: Layout) -> Records:
    axles, brake = np.zeros(layout.axles, _AXLE), layout.brake_force(layout.max_pressure, 0.0)
    axles["rotating_mass"], axles["force_per_torque"] = layout.rotating_mass, layout.force_per_torque
    axles["most_force"] = np.maximum(brake + layout.max_regeneration, layout.max_traction)
    axles["force_per_pressure"] = layout.brake_force(layout.service_pressure, 0.0) / layout.service_pressure
    axles["correction"], axles["health"], axles["can_pull"] = 1.0, STILL, layout.driven
    return axles


def reference_record(layout: Layout, period: float) -> Records:
    reference = np.zeros(1, _REFERENCE)
    reference["period"], reference["pitch"], reference["direction"] = period, _pitch(layout), 1.0
    reference["pull_share"] = -math.expm1(-period / layout.motor_lag[layout.driven].max(initial=period))
    return reference


def _pitch(layout: Layout) -> float:
    """The way that the train comes from one tooth to the next."""
    return float(math.tau * layout.radius.mean() / layout.train.sensors.teeth)
