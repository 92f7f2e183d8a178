"""The reference speed: accelerometers predict it, and the best wheel corrects it for as long as it grips."""

import math

from railhil.compiling import Record, Records, compiled, entry_point
from railhil.control.odometry.filter import WHEEL_NOISE, coast, correct, hold, predict, wait
from railhil.control.odometry.footing import (
    CRAWL,
    FELT_MOVING,
    GRIPPING,
    SLIPPING,
    STANDING,
    UNANSWERED,
    at_rest,
    next_footing,
)
from railhil.control.odometry.tachometers import AVERAGING_TIME, BRAKED, DRIVEN, FREE, Survey, survey
from railhil.frames import Floats

# All assumed.
_CRAWL_NOISE = 0.4  # m/s, where edges are so rare that a reading is old
_CREEP_NOISE = 0.15  # m/s, while slide protection works the wheels
# A braked wheel is never too fast. So one above the reference weighs more, and one below it pulls only so far.
_ABOVE_WEIGHT = 3.0
_ABOVE_BOUND = 0.3  # m/s; one wild reading must not carry it away
_BELOW_BOUND = 0.08  # m/s
_BLIND_BELOW_BOUND = 0.2  # m/s, without accelerometers
_FELT_STIRRING = 0.03  # m/s by the accelerometers alone, from which driven wheels are believed
_PULL_MARGIN = 1.5  # on the nominal acceleration, for a train that is lighter
_STEEPEST_SLOPE = 0.8  # m/s2: 80 permille
_FIRST_REST = 0.2  # s in which gravity is learnt at the start of a run, come what may
_SLOPE_IN_A_SLIDE = 0.6  # m/s2: the most that the gradient changes by during one slide


@entry_point
def tick(
    references: Records,
    trains: Records,
    axles: Records,
    gravities: Floats,
    history: Floats,
    scratch: Floats,
    readings: Floats,
    pressure: Floats,
    demand: Floats,
    traction: Floats,
    regeneration: Floats,
    slide_degree: Floats,
    independent_brake: float,
    felt: float,
    pull: float,
    axle_speed: Floats,
) -> tuple[float, float, float, float, bool]:
    """Fills `axle_speed`. Returns speed, acceleration, position, the gravity that is felt, and standstill.

    `felt` is NaN without accelerometers. Only then is `pull` used, the acceleration that the motors are asked for.
    """
    reference, train = references[0], trains[0]
    if not len(axles) == len(readings) == len(pressure) == len(demand) == len(traction) == len(regeneration):
        raise ValueError("the odometry needs a value for each of the train's axles")  # compiled code checks no bounds
    reference.feels, reference.felt = not math.isnan(felt), 0.0 if math.isnan(felt) else felt
    _tell_belief(reference, train)
    measurements = readings, pressure, demand, traction, regeneration, slide_degree, independent_brake
    wheels = survey(train, axles, history, *measurements, scratch, axle_speed)
    if reference.time == 0:
        _begin(reference, wheels)
    if not reference.feels:
        _follow_pull(reference, pull)
        _forget_braking(reference, wheels.duty)
    _predict(reference, gravities, wheels)
    acceleration = reference.felt - reference.gravity
    measured = _up_to_date(reference, wheels.wheel, acceleration)
    reference.footing = next_footing(reference, gravities, wheels, measured)
    if reference.footing == GRIPPING:
        _correct(reference, wheels, measured)
    if not (reference.feels or wheels.duty & BRAKED):
        _stay_plausible(reference, wheels)
    if not (wheels.protected and reference.feels):
        reference.gravity_before_slide = reference.gravity
    else:  # or sliding wheels could teach it a slope that no wheel can later disprove
        before = reference.gravity_before_slide
        reference.gravity = min(max(reference.gravity, before - _SLOPE_IN_A_SLIDE), before + _SLOPE_IN_A_SLIDE)

    reference.time += reference.period
    speed, acceleration = (0.0, 0.0) if at_rest(reference) else (reference.speed, acceleration)
    reference.position += speed * reference.period
    gravity = reference.gravity if reference.feels else 0.0
    return speed, acceleration, reference.position, gravity, reference.footing == STANDING


@compiled
def _tell_belief(reference: Record, train: Record) -> None:
    """What the odometry holds before it looks at the wheels."""
    speed, footing = abs(reference.speed), reference.footing
    train.reference, train.gripping = reference.speed, footing == GRIPPING
    # The accelerometers say that the train has left its rest, and no wheel has agreed yet.
    train.felt_moving = footing == UNANSWERED or (at_rest(reference) and speed > FELT_MOVING)
    # Driven wheels too, unless the accelerometers contradict them.
    train.wheels_may_vouch = not (footing == STANDING and reference.feels and speed < _FELT_STIRRING)


@compiled
def _begin(reference: Record, wheels: Survey) -> None:
    if wheels.wheel != 0 and math.isfinite(wheels.wheel):
        reference.footing, reference.speed = GRIPPING, wheels.wheel
    elif wheels.duty == BRAKED:
        reference.footing, reference.was_held = STANDING, True


@compiled
def _follow_pull(reference: Record, pull: float) -> None:
    """Traction ends at once, and without accelerometers the wheels alone would show that too late."""
    change = reference.pull_share * (pull - reference.pull)
    reference.pull += change
    if pull == 0 and reference.footing == GRIPPING:
        reference.gravity -= change


@compiled
def _forget_braking(reference: Record, duty: int) -> None:
    """Without accelerometers `gravity` has held the brake's deceleration too, which a spin must not bring back."""
    if duty == DRIVEN and reference.duty & BRAKED:
        reference.remembered = 0
    reference.duty = duty


@compiled
def _stay_plausible(reference: Record, wheels: Survey) -> None:
    """Wheels that slip together can teach an acceleration that neither the motors nor a slope could give."""
    most = _PULL_MARGIN * abs(reference.pull) + _STEEPEST_SLOPE
    if wheels.duty == FREE:
        reference.gravity = min(max(reference.gravity, -_STEEPEST_SLOPE), _STEEPEST_SLOPE)
    elif -reference.gravity * wheels.pull_direction > most:
        reference.gravity = -most * wheels.pull_direction


@compiled
def _predict(reference: Record, gravities: Floats, wheels: Survey) -> None:
    if at_rest(reference):
        held = wheels.brake_wanted and wheels.duty == BRAKED
        reference.was_held |= held
        if held or reference.time < _FIRST_REST:
            hold(reference, gravities, surely=reference.was_held != 0)
        else:
            wait(reference, gravities)
        return
    reference.was_held = False
    if reference.footing == GRIPPING:
        predict(reference, gravities)
        return
    before = reference.speed
    coast(reference)
    if not reference.feels and before * reference.speed < 0:
        reference.speed = reference.gravity = 0.0  # an old deceleration must not carry it off the other way
    if reference.footing != SLIPPING and wheels.duty == BRAKED and abs(reference.speed) < FELT_MOVING:
        reference.speed = 0.0  # a brake does not set a train moving the other way


@compiled
def _up_to_date(reference: Record, wheel: float, acceleration: float) -> float:
    """A toothed wheel's reading is the mean since an earlier edge, and so somewhat old."""
    if not abs(wheel) >= CRAWL:
        return wheel
    between_edges = reference.pitch / abs(wheel)
    return wheel + acceleration * 0.5 * (max(reference.period, AVERAGING_TIME, between_edges) + between_edges)


@compiled
def _correct(reference: Record, wheels: Survey, measured: float) -> None:
    if abs(wheels.wheel) < CRAWL:
        correct(reference, measured, _CRAWL_NOISE)
    elif wheels.protected:
        excess = abs(measured) - abs(reference.speed)
        weighed = max(excess, -(_BELOW_BOUND if reference.feels else _BLIND_BELOW_BOUND))
        if excess > 0 or wheels.confirmed:
            weighed = _ABOVE_WEIGHT * min(max(excess, -_ABOVE_BOUND), _ABOVE_BOUND)
        correct(reference, reference.speed + math.copysign(1.0, measured) * weighed, _CREEP_NOISE)
    else:
        correct(reference, measured, WHEEL_NOISE)
