"""Learning wheel diameters. Free wheels all roll at one speed, and their mean diameter is taken to be nominal."""

from railhil.compiling import Record, Records, compiled
from railhil.control.odometry.health import TURNING
from railhil.control.odometry.ranking import ranked
from railhil.frames import Floats

# All assumed.
_SLOWEST = 3.0  # m/s
_LEARNING_TIME = 20.0  # s
_FIRST_TIME = 0.1  # s in which any error up to _LARGEST_CORRECTION is believed
_PROVING_TIME = 1.0  # s; a sensor that fails as early as this was never sound, and what it taught is dropped
_LARGEST_CORRECTION = 0.25
_LARGEST_STEP = 0.01  # afterwards; a wheel that departs further is not rolling freely, as after a slide


@compiled
def _teaches(axle: Record) -> bool:
    """Not a reading that has just jumped: a noisy sensor would shift the mean before it is found out."""
    return axle.health == TURNING and abs(axle.reading) > _SLOWEST and axle.calm_time > 0


@compiled
def learn_diameters(train: Record, axles: Records, scratch: Floats) -> None:
    count = 0
    for axle in axles:
        if _teaches(axle):
            scratch[count] = axle.reading * axle.correction
            count += 1
    if count < 2:
        return
    middle = ranked(scratch, count, count // 2)
    train.learning_time += train.period
    weight = train.period / min(train.learning_time, _LEARNING_TIME)
    bound = _LARGEST_STEP if train.learning_time > _FIRST_TIME else _LARGEST_CORRECTION
    mean = 0.0
    for axle in axles:
        if _teaches(axle):
            ratio = min(max(axle.reading * axle.correction / middle, 1 - bound), 1 + bound)
            axle.correction *= 1 + weight * (1 / ratio - 1)
            mean += axle.correction / count
        elif train.learning_time < _PROVING_TIME:
            axle.correction = 1.0
    for axle in axles:
        axle.correction /= mean if _teaches(axle) else 1.0
