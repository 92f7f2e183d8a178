"""Each axle's rail force, and the slope of its curve: from how the force answers a dither on the slip.

F = lowpass(Fe - m dw/dt)        elasticity = (dF / F) / (dw / w), which is 0 at the peak
"""

import math

from railhil.compiling import Record, compiled

# All fitted, as are those in creep.py.
DITHER = 0.11  # of the target slip
_DITHER_FREQUENCY = 2.9  # Hz
_FILTER = 0.0085  # s, twice over
_MEAN_TIME = 0.1  # s
_MEMORY = 0.21  # s, of the answer to the dither
_LEAST_ANSWER = 0.45  # of the dither, that the slip must show before the slope is believed
_UNKNOWN_ELASTICITY = 0.4


@compiled
def dither_phase(train: Record) -> float:
    return math.tau * _DITHER_FREQUENCY * train.pulling_time


@compiled
def observe(train: Record, axle: Record, speed: float) -> None:
    """Force and slip pass through the same filters, so that neither lags the other."""
    quick, slow = -math.expm1(-train.period / _FILTER), train.period / _MEAN_TIME
    gained = speed - axle.wheel_speed if math.isfinite(axle.wheel_speed) else 0.0
    axle.force_stage += quick * (axle.motor_force - axle.rotating_mass * gained / train.period - axle.force_stage)
    axle.rail_force += quick * (axle.force_stage - axle.rail_force)
    axle.mean_force += slow * (axle.rail_force - axle.mean_force)
    axle.slip_stage += quick * (axle.slip - axle.slip_stage)
    axle.smooth_slip += quick * (axle.slip_stage - axle.smooth_slip)
    axle.mean_slip += slow * (axle.smooth_slip - axle.mean_slip)


@compiled
def elasticity(train: Record, axle: Record, target: float) -> float:
    """Call it on each tick on which the slip follows the dither. Only what is at the dither's frequency counts."""
    force, slip, share = axle.rail_force - axle.mean_force, axle.smooth_slip - axle.mean_slip, train.period / _MEMORY
    sine, cosine = math.sin(dither_phase(train)), math.cos(dither_phase(train))
    axle.force_sine += share * (force * sine - axle.force_sine)
    axle.force_cosine += share * (force * cosine - axle.force_cosine)
    axle.slip_sine += share * (slip * sine - axle.slip_sine)
    axle.slip_cosine += share * (slip * cosine - axle.slip_cosine)
    together = axle.force_sine * axle.slip_sine + axle.force_cosine * axle.slip_cosine
    answer, doubt = axle.slip_sine**2 + axle.slip_cosine**2, (_LEAST_ANSWER * DITHER * target / 2) ** 2
    return (together * target / max(axle.mean_force, 1.0) + doubt * _UNKNOWN_ELASTICITY) / (answer + doubt)
