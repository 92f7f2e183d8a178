"""One tick of traction control, in one compiled call."""

import math

from railhil.compiling import Record, Records, compiled, entry_point
from railhil.control.readhesion.crawl import note_breakaway, stay_under_breakaway
from railhil.control.readhesion.creep import SPINNING, choose_scout, limit_creep, share_shortfall
from railhil.control.readhesion.detection import follow_train, follow_wheel
from railhil.control.readhesion.notch import follow_notch
from railhil.control.readhesion.published import HOLDING, cut_and_restore, suppress
from railhil.frames import Floats, Ints

PUBLISHED, CREEP = range(2)
LAWS = {"published": PUBLISHED, "creep": CREEP}
_STEEP = 0.25  # of the gradient that takes all of the motors' force (assumed)

# For an axle whose speed is unknown; all assumed.
_BLIND_CAUTION = 3.0  # it gives up this many times as much as the worst of the others,
_BLIND_SHARE = 0.7  # but keeps this share of what that one pulls
_BLIND_RETURN = 1.5  # of the motor's full force per second
_SURELY_HEARD = 0.2  # m/s; below it, a sound sensor may read zero between two teeth


@compiled
def _intervenes(axle: Record) -> bool:
    return axle.state == HOLDING or axle.state == SPINNING


@compiled
def _measure_pull(train: Record, axles: Records, motor_torque: Floats, applied_torque: Floats) -> None:
    pull = 0.0
    for axle in axles:
        torque = motor_torque[axle.index] if math.isfinite(motor_torque[axle.index]) else applied_torque[axle.index]
        axle.motor_force = max(train.direction * torque * axle.force_per_torque, 0.0)
        pull += axle.motor_force
    train.pull_per_mass = pull / train.mass


@compiled
def _obey_ceilings(train: Record, axles: Records) -> None:
    """An axle whose speed is unknown may be spinning whenever another is, and only a deep cut brings that back."""
    worst, slipping, rolling, still = 1.0, False, 0, 0
    for axle in axles:
        if math.isfinite(axle.slip):
            intervening = _intervenes(axle)
            worst, slipping = min(worst, axle.ceiling / max(axle.ramped, 1.0)), slipping or intervening
            rolling += axle.wheel_speed > 0 and not intervening
            still += axle.wheel_speed == 0
    blind_share = 0.0 if slipping else max(1 - _BLIND_CAUTION * (1 - worst), _BLIND_SHARE * worst)
    for axle in axles:
        # The odometry takes seconds to be sure that a silent sensor is dead, and a wheel spins up in less.
        silent = axle.wheel_speed == 0 and (train.reference > _SURELY_HEARD or not axle.has_turned)
        doubted = silent and rolling > still and worst < 1
        if math.isfinite(axle.slip) and not doubted:
            axle.force = min(axle.ramped, axle.ceiling)
        else:
            axle.force = min(blind_share * axle.ramped, axle.force + _BLIND_RETURN * train.period * axle.full)


@entry_point
def tick(
    trains: Records,
    axles: Records,
    by_motor: Floats,
    steady: Floats,
    notch: float,
    speed: float,
    gradient: float,
    axle_speed: Floats,
    motor_torque: Floats,
    applied_torque: Floats,
    power_limit: Floats,
    torque: Floats,
    intervening: Ints,
) -> None:
    """Fills the last two. Arrays cover all axles, but the records and the two matrices only the driven ones."""
    train = trains[0]
    train.notch, train.pulling_time = notch, train.pulling_time + train.period
    _measure_pull(train, axles, motor_torque, applied_torque)
    follow_train(train, train.direction * speed)
    follow_notch(train, axles, steady, power_limit)
    if train.law == CREEP:
        choose_scout(train, axles)
    # The published law stays as its paper has it, except where its cuts would stall the train.
    wary = train.law == CREEP or train.direction * gradient > _STEEP * train.stalling_gradient
    for row, axle in enumerate(axles):
        wheel_speed = train.direction * axle_speed[axle.index]
        follow_wheel(train, axle, wheel_speed)
        intervened = _intervenes(axle)
        if train.law == CREEP:
            limit_creep(train, axle, row, wheel_speed)
        else:
            cut_and_restore(train, axle)
        if wary and _intervenes(axle) and not intervened:
            note_breakaway(train, axle)
        stay_under_breakaway(train, axle)
        axle.wheel_speed = wheel_speed
        axle.has_turned |= wheel_speed != 0
    _obey_ceilings(train, axles)
    if train.law == CREEP:
        share_shortfall(axles, power_limit)
    else:
        suppress(train, axles, by_motor, steady)

    train.commanded_mu = train.withheld_force = train.trimmed_force = 0.0
    for axle in axles:
        trim = min(axle.trim, axle.force)
        torque[axle.index] = train.direction * (axle.force - trim) / axle.force_per_torque
        intervening[axle.index] = _intervenes(axle)
        train.commanded_mu = max(train.commanded_mu, axle.mu)
        train.withheld_force += axle.ramped - axle.force
        train.trimmed_force += trim
