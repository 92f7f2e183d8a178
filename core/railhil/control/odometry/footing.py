"""What the reference speed rests on. docs/odometry.md has the table of these states."""

import math

from railhil.compiling import Record, compiled
from railhil.control.odometry.filter import distrust_lately
from railhil.control.odometry.grip import Wheel, keeps_pace, within_gate
from railhil.control.odometry.skid import begin_skid, doubt, skid_has_ended
from railhil.control.odometry.tachometers import BRAKED, DRIVEN, FREE, Survey
from railhil.frames import Floats

UNPROVEN = 0  # the wheels read zero, but so would dead sensors
STANDING = 1
GRIPPING = 2
SLIPPING = 3
UNANSWERED = 4  # the accelerometers feel the train move, and no wheel turns though it could
BLIND = 5  # every sensor has failed

# All assumed.
CRAWL = 0.5  # m/s
FELT_MOVING = 0.12  # m/s by the accelerometers alone, from which wheels that read zero are not believed
_STANDSTILL = 0.2  # m/s
_DRIFT = 0.3  # m/s2: a change of gradient that the wheels did not show
_BLIND_DRIFT = 1.0  # m/s2, without accelerometers


@compiled
def at_rest(reference: Record) -> bool:
    return reference.footing == STANDING or reference.footing == UNPROVEN


@compiled
def next_footing(reference: Record, gravities: Floats, wheels: Survey, measured: float) -> int:
    footing: int = reference.footing
    speed = abs(reference.speed)
    if math.isnan(measured):
        unanswered = footing == UNANSWERED or (at_rest(reference) and speed > FELT_MOVING)
        return UNANSWERED if unanswered else BLIND
    if at_rest(reference) and measured == 0:
        released = reference.was_held != 0 and reference.time > 0 and not wheels.brake_wanted
        return UNPROVEN if not reference.feels and (wheels.duty & DRIVEN or released) else footing
    if measured == 0 and reference.feels and wheels.duty == DRIVEN and speed > _STANDSTILL:
        return UNANSWERED
    if measured == 0 and reference.feels and wheels.duty == FREE and footing == SLIPPING and speed > doubt(reference):
        return UNANSWERED  # without a brake, these wheels cannot be locked
    if footing in (UNANSWERED, BLIND):
        footing = _lose_grip(reference, gravities, wheels)
    if footing == SLIPPING:
        if not _regains_grip(reference, wheels, measured):
            return SLIPPING
    elif not _keeps_grip(reference, wheels, measured):
        begin_skid(reference)
        return _lose_grip(reference, gravities, wheels)
    speed = abs(reference.speed)
    if measured != 0 or speed >= _STANDSTILL:
        return GRIPPING
    return UNPROVEN if wheels.duty == DRIVEN and speed > FELT_MOVING else STANDING


@compiled
def _keeps_grip(reference: Record, wheels: Survey, measured: float) -> bool:
    driven, speed = wheels.duty & DRIVEN != 0, abs(reference.speed)
    reference.direction = math.copysign(1.0, measured if driven else reference.speed)
    # An old reading only ever lags, so accelerometers can show up a spinning wheel even at a crawl.
    telling = wheels.duty == BRAKED or (driven and reference.feels != 0 and abs(measured) > speed)
    too_slow_to_tell = _STANDSTILL if telling else 2 * CRAWL
    if max(abs(measured), speed) < too_slow_to_tell or (wheels.duty == FREE and not wheels.protected):
        return True
    return within_gate(_as_wheel(reference, wheels, measured, wheels.duty))


@compiled
def _lose_grip(reference: Record, gravities: Floats, wheels: Survey) -> int:
    reference.lost_time = reference.steady_time = 0.0
    if not wheels.protected:
        distrust_lately(reference, gravities)
    return SLIPPING


@compiled
def _regains_grip(reference: Record, wheels: Survey, measured: float) -> bool:
    duty = wheels.duty & DRIVEN if wheels.eased else wheels.duty
    wheel = _as_wheel(reference, wheels, measured, duty)
    if within_gate(wheel) and not wheel.locked:
        return True
    if keeps_pace(reference, wheel, _DRIFT if reference.feels else _BLIND_DRIFT):
        if wheel.slip > 0 and wheel.relieved:
            reference.gravity += math.copysign(1.0, reference.speed - measured) * reference.slip_slope
        if wheel.slip > 0 and (wheel.relieved or not wheels.protected):
            reference.speed = measured
        return True
    if not reference.feels and duty & BRAKED and reference.gravity * reference.direction < 0:
        reference.gravity = 0.0  # or a wheel's last recovery would carry it away
    if not wheel.locked:
        begin_skid(reference)
        return False
    speed = reference.speed * reference.direction
    stopped: bool = skid_has_ended(reference) if reference.feels else speed < _STANDSTILL
    reference.speed = 0.0 if stopped else reference.direction * max(speed, _STANDSTILL)
    return stopped


@compiled
def _as_wheel(reference: Record, wheels: Survey, measured: float, duty: int) -> Wheel:
    ahead = measured - reference.speed
    # A brake pushes its wheel against the motion. A motor pushes its own way, even on a train that rolls back.
    pushed = -reference.direction if duty == BRAKED else wheels.pull_direction
    return Wheel(
        slip=ahead * pushed if duty in (BRAKED, DRIVEN) else abs(ahead),
        locked=measured == 0 and duty & BRAKED != 0,
        relieved=duty == FREE,
        protected=wheels.protected and abs(measured) >= CRAWL,
    )
