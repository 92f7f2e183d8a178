"""From all speed sensors to each axle's speed, and to the one wheel that tells the train's speed best."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from railhil.compiling import Record, Records, compiled, entry_point, record
from railhil.control.odometry.diameters import learn_diameters
from railhil.control.odometry.health import (
    FAILED,
    FREE_PRESSURE,
    SILENT,
    STILL,
    is_calm,
    is_stale,
    next_health,
    watch,
)
from railhil.control.odometry.ranking import ranked
from railhil.frames import Applied, Floats, Sensors
from railhil.model.layout import Layout

# All assumed.
AVERAGING_TIME = 0.01  # s; a faster loop would only see more of each tooth's error
_PLAUSIBLE_LEAD = 0.3  # m/s by which a wheel that is not spinning may be ahead of the reference
_TORQUE_FADE = 0.3  # s for which gripping wheels still count as driven
_IN_STEP = 0.06  # m/s between wheels that roll true
_UNLIKE_BRAKING = 1.5  # m/s2 by which their brakes would pull them apart if they slid
_IN_STEP_TIME = 0.3  # s, for longer than sliding wheels agree by chance
_SPIN_DOWN = 3.0  # s, the same for slipping ones

_TRAIN = record(
    "period pitch reference learning_time spin_down_time in_step_time",
    "tick duty protected brake_wanted gripping felt_moving wheels_may_vouch",
)
_AXLE = record(
    """
    rotating_mass most_force force_per_pressure force_per_torque brake_force pull
    reading last change roughness correction reference_at_change repeated_time calm_time silent_time sound_time
    """,
    "health released can_pull",
)


class Duty(IntEnum):
    """What the train's wheels are asked to do. Braked wheels turn too slowly, and driven ones too fast."""

    FREE = 0
    BRAKED = 1
    DRIVEN = 2
    BRAKED_AND_DRIVEN = 3


_FREE, _BRAKED, _DRIVEN = int(Duty.FREE), int(Duty.BRAKED), int(Duty.DRIVEN)
_DUTIES = tuple(Duty)


class Belief(NamedTuple):
    """What the odometry holds before it looks at the wheels."""

    speed: float
    gripping: bool
    felt_moving: bool  # the accelerometers say that the train has left its rest, and no wheel has agreed yet
    wheels_may_vouch: bool  # driven ones too, since the accelerometers do not contradict them


class Survey(NamedTuple):
    axle_speed: Floats
    wheel: float  # the best one's speed; NaN if there is none
    eased: bool  # that wheel's own brake is off
    confirmed: bool  # other wheels keep in step with it, which sliding ones would not
    duty: Duty
    protected: bool  # slide protection is at work
    brake_wanted: bool  # whatever pressure is still left in the cylinders


class Tachometers:
    def __init__(self, layout: Layout, period: float, pitch: float) -> None:
        self._train, self._axles = np.zeros(1, _TRAIN), np.zeros(layout.axles, _AXLE)
        self._train["period"], self._train["pitch"] = period, pitch
        axles, brake = self._axles, layout.brake_force(layout.max_pressure, 0.0)
        axles["rotating_mass"], axles["force_per_torque"] = layout.rotating_mass, layout.force_per_torque
        axles["most_force"] = np.maximum(brake + layout.max_regeneration, layout.max_traction)
        axles["force_per_pressure"] = layout.brake_force(layout.service_pressure, 0.0) / layout.service_pressure
        axles["correction"], axles["health"], axles["can_pull"] = 1.0, STILL, layout.driven
        self._history = np.zeros((max(round(AVERAGING_TIME / period), 1), layout.axles))
        self._scratch = np.zeros(layout.axles)
        nothing = (np.zeros(layout.axles),) * 8  # so that no tick has to compile
        _survey(self._train.copy(), axles.copy(), self._history, *nothing, 0.0, 0.0, Belief(0.0, True, False, True)[1:])

    def read(self, sensors: Sensors, applied: Applied, belief: Belief) -> Survey:
        axles = len(self._axles)
        per_axle = sensors.wheel_speed, sensors.cylinder_pressure, applied.cylinder_demand
        torques = applied.traction_torque, applied.regeneration_torque
        if any(len(values) != axles for values in per_axle + torques):  # compiled code checks no bounds
            raise ValueError(f"the train has {axles} axles, and the odometry needs a value for each")
        axle_speed = np.empty(axles)
        wheel, eased, confirmed, duty, protected, wanted = _survey(
            *(self._train, self._axles, self._history, *per_axle, *torques, applied.slide_degree),
            *(self._scratch, axle_speed, float(applied.independent_brake), float(belief.speed), belief[1:]),
        )
        return Survey(axle_speed, wheel, eased, confirmed, _DUTIES[duty], protected, wanted)


@compiled
def _note_duty(
    train: Record, axles: Records, pressure: Floats, demand: Floats, traction: Floats, regeneration: Floats
) -> None:
    train.duty = _FREE
    for index, axle in enumerate(axles):
        axle.brake_force = pressure[index] * axle.force_per_pressure + regeneration[index] * axle.force_per_torque
        axle.released = not (pressure[index] > FREE_PRESSURE or regeneration[index] != 0)
        axle.pull = abs(traction[index])
        train.duty |= _BRAKED * (not axle.released) | _DRIVEN * (axle.pull > 0)
        train.brake_wanted |= demand[index] > FREE_PRESSURE
    # A wheel that has spun is still too fast when its torque is gone.
    train.spin_down_time = _SPIN_DOWN if train.duty & _DRIVEN else train.spin_down_time - train.period
    if train.spin_down_time > (_SPIN_DOWN - _TORQUE_FADE if train.gripping else 0.0):
        # A brake that is dying away holds no wheel back for long, while a motor can keep one spinning.
        train.duty = train.duty | _DRIVEN if train.brake_wanted else _DRIVEN


@compiled
def _pulls_through_brake(axles: Records, axle_speed: Floats) -> bool:
    """Whether every measured wheel has a motor, and most of those are stronger than its brake. They cannot slide."""
    measured = overpowering = 0
    for index, axle in enumerate(axles):
        if math.isfinite(axle_speed[index]) and axle.health != SILENT:
            if not axle.can_pull:
                return False
            measured += 1
            overpowering += axle.pull * axle.force_per_torque > axle.brake_force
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
            dragged = train.gripping != 0 and train.duty & _DRIVEN != 0 and axle.released == 0 and axle.pull == 0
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
        own = axle.pull if axle_speed[index] == speed and not is_stale(train, axle) else own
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
    if train.protected and not train.duty & _DRIVEN:  # the one wheel that is being eased may be the only true one
        return highest if lowest + highest >= 0 else lowest
    braked, driven = train.duty & _BRAKED != 0 or train.protected != 0, train.duty & _DRIVEN != 0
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


@entry_point
def _survey(
    trains: Records,
    axles: Records,
    history: Floats,
    readings: Floats,
    pressure: Floats,
    demand: Floats,
    traction: Floats,
    regeneration: Floats,
    slide_degree: Floats,
    scratch: Floats,
    axle_speed: Floats,
    independent_brake: float,
    reference: float,
    belief: tuple[bool, bool, bool],
) -> tuple[float, bool, bool, int, bool, bool]:
    train = trains[0]
    train.reference, train.brake_wanted, train.protected = reference, independent_brake > 0, 0
    train.gripping, train.felt_moving, train.wheels_may_vouch = belief
    for degree in slide_degree:
        train.protected |= degree != 0
    _note_duty(train, axles, pressure, demand, traction, regeneration)
    for index, axle in enumerate(axles):
        if train.tick == 0:
            axle.reading = readings[index]
        watch(train, axle, readings[index])
        if train.tick < 2:  # there was no reference before the first reading
            axle.reference_at_change = reference
    _judge(train, axles, scratch)
    if train.duty == _FREE and train.gripping and not train.protected:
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
        train.duty, train.protected = _DRIVEN, 0
    wheel, eased = _best_wheel(train, axles, axle_speed, scratch), False
    for index, axle in enumerate(axles):
        eased |= axle.released != 0 and axle_speed[index] == wheel
    train.in_step_time = train.in_step_time + train.period if _in_step(axles, axle_speed, wheel) else 0.0
    return wheel, eased, train.in_step_time > _IN_STEP_TIME, train.duty, train.protected != 0, train.brake_wanted != 0
