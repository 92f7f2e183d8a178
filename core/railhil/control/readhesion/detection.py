"""Each driven wheel's slip and acceleration. Without a usable speed its slip is NaN: it neither slips nor grips."""

import math

from railhil.compiling import Record, compiled

# All assumed.
_WHEEL_FILTER = 0.04  # s, twice over
_TRAIN_FILTER = 0.5  # s
_STEEPEST_DOWNHILL = 0.39  # m/s2: 40 permille
_HONEST_DIFFERENCE = 0.04  # of the speed: creep, and a diameter that has not been learnt
_RUNAWAY = 4 / 3.6  # m/s


@compiled
def follow_train(train: Record, speed: float) -> None:
    """Wheels that all slip together can drag the odometry along, but no train gains speed faster than it is pulled."""
    fastest = train.pull_per_mass + _STEEPEST_DOWNHILL
    gained = min(speed - train.reference, fastest * train.period)
    train.reference += gained
    train.acceleration += (max(gained / train.period, -fastest) - train.acceleration) * train.period / _TRAIN_FILTER


@compiled
def follow_wheel(train: Record, axle: Record, speed: float) -> None:
    share = -math.expm1(-train.period / _WHEEL_FILTER)
    change = share * (speed - axle.smooth_speed)
    if math.isnan(change):
        change, axle.smooth_speed = 0.0, speed
    axle.smooth_speed += change
    axle.wheel_acceleration += share * (change / train.period - axle.wheel_acceleration)
    axle.acceleration = axle.wheel_acceleration - train.acceleration
    axle.slip = speed - train.reference


@compiled
def slips(train: Record, axle: Record) -> bool:
    """Speed difference AND acceleration; or a wheel that crept far away too slowly for the second."""
    sudden = axle.slip > train.slip_speed and axle.acceleration > train.slip_acceleration
    return sudden or axle.slip > train.slip_speed + _RUNAWAY + _HONEST_DIFFERENCE * abs(train.reference)


@compiled
def grips(train: Record, axle: Record) -> bool:
    near = max(0.5 * train.slip_speed, _HONEST_DIFFERENCE * abs(train.reference))
    return axle.slip < near and axle.acceleration < train.slip_acceleration
