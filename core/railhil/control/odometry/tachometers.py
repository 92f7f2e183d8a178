"""From all speed sensors to each axle's speed, and to the one wheel that tells the train's speed best."""

import math
from typing import NamedTuple

from railhil.compiling import Record, Records, compiled
from railhil.control.odometry.diameters import learn_diameters
from railhil.control.odometry.health import (
    FAILED,
    FREE_PRESSURE,
    SILENT,
    is_calm,
    is_stale,
    next_health,
    watch,
)
from railhil.control.odometry.ranking import ranked
from railhil.frames import Floats

# All assumed.
AVERAGING_TIME = 0.01  # s; a faster loop would only see more of each tooth's error
_PLAUSIBLE_LEAD = 0.3  # m/s by which a wheel that is not spinning may be ahead of the reference
_TORQUE_FADE = 0.3  # s for which gripping wheels still count as driven
_IN_STEP = 0.06  # m/s between wheels that roll true
_UNLIKE_BRAKING = 1.5  # m/s2 by which their brakes would pull them apart if they slid
_IN_STEP_TIME = 0.3  # s, for longer than sliding wheels agree by chance
_SPIN_DOWN = 3.0  # s, the same for slipping ones

# What the train's wheels are asked to do, as bits. Braked wheels turn too slowly, and driven ones too fast.
FREE, BRAKED, DRIVEN = 0, 1, 2


class Survey(NamedTuple):
    wheel: float  # the best one's speed; NaN if there is none
    eased: bool  # that wheel's own brake is off
    confirmed: bool  # other wheels keep in step with it, which sliding ones would not
    duty: int
    pull_direction: float  # in which the motors last pulled: 1 forwards, -1 backwards
    protected: bool  # slide protection is at work
    brake_wanted: bool  # whatever pressure is still left in the cylinders


@compiled
def _note_duty(
    train: Record, axles: Records, pressure: Floats, demand: Floats, traction: Floats, regeneration: Floats
) -> None:
    train.duty = FREE
    for index, axle in enumerate(axles):
        axle.brake_force = pressure[index] * axle.force_per_pressure + regeneration[index] * axle.force_per_torque
        axle.released = not (pressure[index] > FREE_PRESSURE or regeneration[index] != 0)
        axle.pull = abs(traction[index])
        train.pull_direction = math.copysign(1.0, traction[index]) if axle.pull else train.pull_direction
        train.duty |= BRAKED * (not axle.released) | DRIVEN * (axle.pull > 0)
        train.brake_wanted |= demand[index] > FREE_PRESSURE
    # A wheel that has spun is still too fast when its torque is gone.
    train.spin_down_time = _SPIN_DOWN if train.duty & DRIVEN else train.spin_down_time - train.period
    if train.spin_down_time > (_SPIN_DOWN - _TORQUE_FADE if train.gripping else 0.0):
        # A brake that is dying away holds no wheel back for long, while a motor can keep one spinning.
        train.duty = train.duty | DRIVEN if train.brake_wanted else DRIVEN


@compiled
def _pulls_through_brake(axles: Records, axle_speed: Floats) -> bool:
    """Whether every measured wheel has a motor, and most of those are stronger than its brake. They cannot slide."""
    measured = overpowering = 0
    for index, axle in enumerate(axles):
        if math.isfinite(axle_speed[index]) and axle.health != SILENT:
            if not axle.can_pull:
                return False
            measured += 1
            overpowering += axle.pull * axle.force_per_torque > max(axle.brake_force, 0.0)  # a gauge is noisy
    return 2 * overpowering > measured


@compiled
def _vouched_for(train: Record, axles: Records) -> bool:
    """Whether turning wheels prove that the train moves. Driven ones may be spinning on the spot."""
    turning = still = 0
    slowest = math.inf
    for axle in axles:
        if axle.health == FAILED or math.isnan(axle.reading) or is_stale(train, axle):
            continue
        if axle.reading == 0:
            dragged = train.gripping != 0 and train.duty & DRIVEN != 0 and axle.released == 0 and axle.pull == 0
            still += not dragged  # a wheel that its brake has locked behind a pulling motor is no witness
        elif axle.pull == 0 and is_calm(axle):
            return True
        else:
            turning, slowest = turning + 1, min(slowest, abs(axle.reading))
    plausible = train.tick == 0 or slowest < abs(train.reference) + _PLAUSIBLE_LEAD
    return train.wheels_may_vouch != 0 and turning > still and plausible


@compiled
def _judge(train: Record, axles: Records, scratch: Floats) -> None:
    count = failed = 0
    for axle in axles:
        if math.isfinite(axle.reading):
            scratch[count] = axle.reading
            count, failed = count + 1, failed + (axle.health == FAILED)
    middle = ranked(scratch, count, count // 2) if failed > 1 else math.inf
    seen_moving = train.felt_moving != 0 or _vouched_for(train, axles)
    for axle in axles:
        axle.health = next_health(train, axle, seen_moving, middle)


@compiled
def _has_been_eased(train: Record, axles: Records, axle_speed: Floats, speed: float) -> bool:
    """Whether the wheel at this speed is driven, but less than the rest. That explains why it alone is slow."""
    own = pull = driven = 0.0
    for index, axle in enumerate(axles):
        held_back = not axle.released and axle.brake_force > axle.pull * axle.force_per_torque
        own = axle.pull if axle_speed[index] == speed and not (held_back or is_stale(train, axle)) else own
        pull, driven = pull + axle.pull, driven + (axle.pull > 0)
    return 0 < own < pull / driven


@compiled
def _best_wheel(train: Record, axles: Records, axle_speed: Floats, scratch: Floats) -> float:
    """The fastest while braking and the slowest under power; but the second best is safe from one bad sensor."""
    count, lowest, highest, fastest_undriven = 0, math.inf, -math.inf, math.nan
    for index, axle in enumerate(axles):
        speed = axle_speed[index]
        if axle.health != SILENT and math.isfinite(speed):
            scratch[count] = speed
            count, lowest, highest = count + 1, min(lowest, speed), max(highest, speed)
            if axle.can_pull == 0 and not abs(speed) < abs(fastest_undriven):
                fastest_undriven = speed
    if count == 0:
        return math.nan
    if train.protected and not train.duty & DRIVEN:  # the one wheel that is being eased may be the only true one
        return highest if lowest + highest >= 0 else lowest
    braked, driven = train.duty & BRAKED != 0 or train.protected != 0, train.duty & DRIVEN != 0
    if braked and driven and math.isfinite(fastest_undriven):  # it cannot be too fast
        return fastest_undriven
    if braked == driven or count < 3:
        return ranked(scratch, count, count // 2)
    slowest = lowest if lowest + highest >= 0 else highest
    if driven and _has_been_eased(train, axles, axle_speed, slowest):
        return slowest
    low, high = ranked(scratch, count, 1), ranked(scratch, count, count - 2)
    return high if braked == (low + high >= 0) else low


@compiled
def _in_step(axles: Records, axle_speed: Floats, wheel: float) -> bool:
    """Wheels that are braked alike can also slide alike, so only those with unlike brakes confirm each other."""
    count, least, most = 0, math.inf, -math.inf
    for index, axle in enumerate(axles):
        if abs(axle_speed[index] - wheel) < _IN_STEP:
            braking = axle.brake_force / axle.rotating_mass
            count, least, most = count + 1, min(least, braking), max(most, braking)
    return count >= len(axles) / 6 and most - least > _UNLIKE_BRAKING


@compiled
def survey(
    train: Record,
    axles: Records,
    history: Floats,
    readings: Floats,
    pressure: Floats,
    demand: Floats,
    traction: Floats,
    regeneration: Floats,
    slide_degree: Floats,
    independent_brake: float,
    scratch: Floats,
    axle_speed: Floats,
) -> Survey:
    """Fills `axle_speed`."""
    train.brake_wanted, train.protected = independent_brake > 0, 0
    for degree in slide_degree:
        train.protected |= degree != 0
    _note_duty(train, axles, pressure, demand, traction, regeneration)
    for index, axle in enumerate(axles):
        if train.tick == 0:
            axle.reading = readings[index]
        watch(train, axle, readings[index])
        if train.tick < 2:  # there was no reference before the first reading
            axle.reference_at_change = train.reference
    _judge(train, axles, scratch)
    if train.duty == FREE and train.gripping and not train.protected:
        learn_diameters(train, axles, scratch)

    for index, axle in enumerate(axles):
        mean = 0.0
        for row in range(len(history)):
            if row == train.tick % len(history) or train.tick == 0 or axle.reading == 0:
                history[row, index] = axle.reading
            mean += history[row, index] / len(history)
        axle_speed[index] = math.nan if axle.health == FAILED else mean * axle.correction
    train.tick += 1
    if _pulls_through_brake(axles, axle_speed):
        train.duty, train.protected = DRIVEN, 0
    wheel, eased = _best_wheel(train, axles, axle_speed, scratch), False
    for index, axle in enumerate(axles):
        eased |= axle.released != 0 and axle_speed[index] == wheel
    train.in_step_time = train.in_step_time + train.period if _in_step(axles, axle_speed, wheel) else 0.0
    confirmed, protected = train.in_step_time > _IN_STEP_TIME, train.protected != 0
    return Survey(wheel, eased, confirmed, train.duty, train.pull_direction, protected, train.brake_wanted != 0)
