"""What each valve has to go by: its wheels' slip, and the brake that is on them."""

import math

from railhil.compiling import Record, Records, compiled
from railhil.frames import Floats

PRESSURE_MARGIN = 5e3  # Pa, for the gauge's noise
_BRAKED_ABOVE = 10e3  # Pa


@compiled
def follow_supply(train: Record, axles: Records, cylinder_demand: Floats) -> None:
    """The pressure that a cylinder would go to if its valve applied: from any brake, and late behind a brake pipe."""
    application = 0.0
    for index, axle in enumerate(axles):
        application += cylinder_demand[index] * axle.pipe_weight
    for index, axle in enumerate(axles):
        gap = application * axle.service_pressure - axle.pipe_outlet
        axle.pipe_outlet += gap * (axle.pipe_fill_share if gap > 0 else axle.pipe_release_share)
        train_brake = axle.pipe_outlet if train.has_pipe else cylinder_demand[index]
        axle.supply = max(train_brake, train.independent_brake * axle.independent_pressure)


@compiled
def measure(train: Record, axle: Record, axle_speed: float, pressure: float, regeneration_torque: float) -> None:
    wheel_speed = train.direction * axle_speed
    rate = train.acceleration - (wheel_speed - axle.wheel_speed) / train.period
    axle.rate = axle.rate + train.rate_smoothing * (rate - axle.rate) if math.isfinite(rate) else 0.0
    axle.wheel_speed = wheel_speed
    axle.pressure = pressure if pressure > 0 else 0.0
    axle.regeneration = regeneration_torque * axle.force_per_torque


@compiled
def gather(train: Record, valve: Record, axles: Records, first: int, end: int) -> None:
    """The worst slip of a valve's axles, or NaN if none has a speed; and the mean of their brakes."""
    valve.depth = valve.rate = math.nan
    valve.force, valve.pressure, valve.supply, valve.braked, valve.overfilled = 1.0, 0.0, 0.0, False, False
    for index in range(first, end):
        axle, weight = axles[index], 1 / (end - first)
        depth = (train.speed - axle.wheel_speed) / (train.slip_speed + train.creep * train.speed)
        if math.isfinite(depth):
            valve.depth = valve.depth if valve.depth > depth else depth
            valve.rate = valve.rate if valve.rate > axle.rate else axle.rate
        valve.force += weight * (axle.pressure * axle.force_per_pressure + axle.regeneration)
        valve.pressure += weight * axle.pressure
        valve.supply += weight * axle.supply
        valve.braked |= axle.regeneration > 0 or max(axle.supply, axle.pressure) > _BRAKED_ABOVE
        valve.overfilled |= axle.pressure > axle.supply + PRESSURE_MARGIN
