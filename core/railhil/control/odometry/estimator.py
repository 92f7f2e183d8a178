"""The reference speed: accelerometers predict it, and the best wheel corrects it for as long as it grips."""

import math
from enum import Enum, auto

import numpy as np

from railhil.control.odometry.filter import WHEEL_NOISE, SpeedFilter
from railhil.control.odometry.grip import Pace, Wheel
from railhil.control.odometry.skid import Skid
from railhil.control.odometry.tachometers import AVERAGING_TIME, Belief, Duty, Survey, Tachometers
from railhil.frames import Applied, Floats, Motion, Sensors
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

# All assumed.
_CRAWL_NOISE = 0.4  # m/s, where edges are so rare that a reading is old
_CREEP_NOISE = 0.15  # m/s, while slide protection works the wheels
# A braked wheel is never too fast. So one above the reference weighs more, and one below it pulls only so far.
_ABOVE_WEIGHT = 3.0
_ABOVE_BOUND = 0.3  # m/s; one wild reading must not carry it away
_BELOW_BOUND = 0.08  # m/s
_BLIND_BELOW_BOUND = 0.2  # m/s, without accelerometers
_CRAWL = 0.5  # m/s
_STANDSTILL = 0.2  # m/s
_FELT_STIRRING = 0.03  # m/s by the accelerometers alone, from which driven wheels are believed
_FELT_MOVING = 0.12  # m/s, from which wheels that read zero are not
_FIRST_REST = 0.2  # s in which gravity is learnt at the start of a run, come what may
_DRIFT = 0.3  # m/s2: a change of gradient that the wheels did not show
_SLOPE_IN_A_SLIDE = 0.6  # m/s2: the most that the gradient changes by during one slide
_BLIND_DRIFT = 1.0  # m/s2, without accelerometers


class Footing(Enum):
    """What the reference rests on. docs/odometry.md has the table."""

    STANDING = auto()
    UNPROVEN = auto()  # the wheels read zero, but so would dead sensors
    GRIPPING = auto()
    SLIPPING = auto()
    UNANSWERED = auto()  # the accelerometers felt the train move off, and no wheel has turned
    BLIND = auto()  # every sensor has failed


_AT_REST = (Footing.STANDING, Footing.UNPROVEN)


class Odometry:
    def __init__(self, layout: Layout, period: float) -> None:
        self._period = period
        self._car_mass = layout.car_mass
        self._weights = layout.car_mass / layout.car_mass.sum()
        self._pitch = float(math.tau * layout.radius.mean() / layout.train.sensors.teeth)
        self._tachometers = Tachometers(layout, period, self._pitch)
        self._filter, self._pace, self._skid = SpeedFilter(period), Pace(period), Skid(period)
        self._footing = Footing.UNPROVEN
        self._time = self._position = self._gravity_before_slide = 0.0
        self._direction = 1.0
        self._pull, self._pull_per_torque = 0.0, layout.force_per_torque / layout.inertia.sum()  # m/s2
        self._pull_share = -math.expm1(-period / layout.motor_lag[layout.driven].max(initial=period))
        self._was_held = False  # by the brake, since it came to rest

    def step(self, sensors: Sensors, applied: Applied) -> Motion:
        estimate, felt = self._filter, self._felt(sensors.acceleration)
        wheels = self._tachometers.read(sensors, applied, self._belief(felt))
        if not self._time:
            self._begin(wheels)
        if felt is None:
            self._follow_pull(applied.traction_torque)
        self._predict(wheels, felt)
        acceleration = (felt or 0.0) - estimate.gravity
        measured = self._up_to_date(wheels.wheel, acceleration)
        self._footing = self._next_footing(wheels, measured, felt)
        if self._footing is Footing.GRIPPING:
            self._correct(wheels, measured, felt)
        if not wheels.protected or felt is None:
            self._gravity_before_slide = estimate.gravity
        else:  # or sliding wheels could teach it a slope that no wheel can later disprove
            before = self._gravity_before_slide
            estimate.gravity = min(max(estimate.gravity, before - _SLOPE_IN_A_SLIDE), before + _SLOPE_IN_A_SLIDE)

        self._time += self._period
        speed, acceleration = (0.0, 0.0) if self._footing in _AT_REST else (estimate.speed, acceleration)
        self._position += speed * self._period
        gradient = 0.0 if felt is None else estimate.gravity / GRAVITY
        standstill = self._footing is Footing.STANDING
        return Motion(speed, acceleration, self._position, gradient, standstill, wheels.axle_speed)

    def change_sensors(self) -> None:
        """The next readings come from other wheels. A small step in them is then not taken for a change of gradient."""
        self._filter.doubt_speed()

    def _belief(self, felt: float | None) -> Belief:
        speed, at_rest = self._filter.speed, self._footing in _AT_REST
        contradicted = self._footing is Footing.STANDING and felt is not None and abs(speed) < _FELT_STIRRING
        return Belief(
            speed,
            gripping=self._footing is Footing.GRIPPING,
            felt_moving=self._footing is Footing.UNANSWERED or (at_rest and abs(speed) > _FELT_MOVING),
            wheels_may_vouch=not contradicted,
        )

    def _begin(self, wheels: Survey) -> None:
        if wheels.wheel != 0 and math.isfinite(wheels.wheel):
            self._footing = Footing.GRIPPING
            self._filter.restart(wheels.wheel)
        elif wheels.duty is Duty.BRAKED:
            self._footing, self._was_held = Footing.STANDING, True

    def _follow_pull(self, torque: Floats) -> None:
        """Traction ends at once, and without accelerometers the wheels alone would show that too late."""
        pull = float(torque.dot(self._pull_per_torque))
        change = self._pull_share * (pull - self._pull)
        self._pull += change
        if pull == 0 and self._footing is Footing.GRIPPING:
            self._filter.gravity -= change

    def _predict(self, wheels: Survey, felt: float | None) -> None:
        estimate = self._filter
        if self._footing in _AT_REST:
            held = wheels.brake_wanted and wheels.duty is Duty.BRAKED
            self._was_held |= held
            if held or self._time < _FIRST_REST:
                estimate.hold(felt, surely=self._was_held)
            else:
                estimate.wait(felt)
            return
        self._was_held = False
        if self._footing is Footing.GRIPPING:
            estimate.predict(felt)
            return
        estimate.coast(felt)
        if self._footing is not Footing.SLIPPING and wheels.duty is Duty.BRAKED and abs(estimate.speed) < _FELT_MOVING:
            estimate.restart(0.0)  # a brake does not set a train moving the other way

    def _next_footing(self, wheels: Survey, measured: float, felt: float | None) -> Footing:
        footing, speed = self._footing, abs(self._filter.speed)
        if math.isnan(measured):
            unanswered = footing is Footing.UNANSWERED or (footing in _AT_REST and speed > _FELT_MOVING)
            return Footing.UNANSWERED if unanswered else Footing.BLIND
        if footing in _AT_REST and measured == 0:
            free_to_move = wheels.duty & Duty.DRIVEN or (self._was_held and self._time and not wheels.brake_wanted)
            return Footing.UNPROVEN if felt is None and free_to_move else footing
        if measured == 0 and felt is not None and wheels.duty is Duty.DRIVEN and speed > _STANDSTILL:
            return Footing.UNANSWERED
        if footing in (Footing.UNANSWERED, Footing.BLIND):
            footing = self._lose_grip(wheels)
        if not (self._regains_grip if footing is Footing.SLIPPING else self._keeps_grip)(wheels, measured, felt):
            return Footing.SLIPPING
        if measured != 0 or (speed := abs(self._filter.speed)) >= _STANDSTILL:
            return Footing.GRIPPING
        return Footing.UNPROVEN if wheels.duty is Duty.DRIVEN and speed > _FELT_MOVING else Footing.STANDING

    def _keeps_grip(self, wheels: Survey, measured: float, felt: float | None) -> bool:
        estimate = self._filter
        self._direction = math.copysign(1.0, measured if wheels.duty & Duty.DRIVEN else estimate.speed)
        # An old reading only ever lags, so accelerometers can show up a spinning wheel even at a crawl.
        telling = wheels.duty is Duty.BRAKED or (
            wheels.duty & Duty.DRIVEN and felt is not None and abs(measured) > abs(estimate.speed)
        )
        too_slow_to_tell = _STANDSTILL if telling else 2 * _CRAWL
        if max(abs(measured), abs(estimate.speed)) < too_slow_to_tell or (
            wheels.duty is Duty.FREE and not wheels.protected
        ):
            return True
        if self._as_wheel(wheels, measured, wheels.duty).within_gate:
            return True
        self._lose_grip(wheels)
        self._skid.begin((felt or 0.0) * self._direction)
        return False

    def _lose_grip(self, wheels: Survey) -> Footing:
        self._pace.begin()
        if not wheels.protected:
            self._filter.distrust_lately()
        return Footing.SLIPPING

    def _regains_grip(self, wheels: Survey, measured: float, felt: float | None) -> bool:
        estimate, direction = self._filter, self._direction
        duty = Duty(wheels.duty & Duty.DRIVEN) if wheels.eased else wheels.duty
        wheel = self._as_wheel(wheels, measured, duty)
        if wheel.within_gate and not wheel.locked:
            return True
        if self._pace.kept_by(wheel, _BLIND_DRIFT if felt is None else _DRIFT):
            if wheel.slip > 0 and (wheel.relieved or not wheels.protected):
                slope = math.copysign(1.0, estimate.speed - measured) * self._pace.slope
                estimate.restart(measured, slope if wheel.relieved else 0.0)
            return True
        if felt is None and duty & Duty.BRAKED and estimate.gravity * direction < 0:
            estimate.restart(estimate.speed, -estimate.gravity)  # or a wheel's last recovery would carry it away
        if not wheel.locked:
            self._skid.begin((felt or 0.0) * direction)
            return False
        speed = estimate.speed * direction
        if felt is None:
            stopped = speed < _STANDSTILL
        else:
            stopped = self._skid.has_ended(felt * direction, estimate.gravity * direction, speed, self._pace.lost_time)
        estimate.restart(0.0 if stopped else direction * max(speed, _STANDSTILL))
        return stopped

    def _as_wheel(self, wheels: Survey, measured: float, duty: Duty) -> Wheel:
        behind = (self._filter.speed - measured) * self._direction
        return Wheel(
            slip=behind if duty is Duty.BRAKED else -behind if duty is Duty.DRIVEN else abs(behind),
            locked=measured == 0 and bool(duty & Duty.BRAKED),
            relieved=duty is Duty.FREE,
            protected=wheels.protected and abs(measured) >= _CRAWL,
        )

    def _up_to_date(self, wheel: float, acceleration: float) -> float:
        """A toothed wheel's reading is the mean since an earlier edge, and so somewhat old."""
        if not abs(wheel) >= _CRAWL:
            return wheel
        between_edges = self._pitch / abs(wheel)
        return wheel + acceleration * 0.5 * (max(self._period, AVERAGING_TIME, between_edges) + between_edges)

    def _correct(self, wheels: Survey, measured: float, felt: float | None) -> None:
        estimate = self._filter
        if abs(wheels.wheel) < _CRAWL:
            estimate.correct(measured, _CRAWL_NOISE)
        elif wheels.protected:
            excess, bound = abs(measured) - abs(estimate.speed), _BLIND_BELOW_BOUND if felt is None else _BELOW_BOUND
            weighed = max(excess, -bound)
            if excess > 0 or wheels.confirmed:
                weighed = _ABOVE_WEIGHT * min(max(excess, -_ABOVE_BOUND), _ABOVE_BOUND)
            estimate.correct(estimate.speed + math.copysign(1.0, measured) * weighed, _CREEP_NOISE)
        else:
            estimate.correct(measured, WHEEL_NOISE)

    def _felt(self, accelerometers: Floats) -> float | None:
        felt = float(accelerometers.dot(self._weights))
        if math.isfinite(felt):
            return felt
        fitted = np.isfinite(accelerometers)
        masses = self._car_mass[fitted]
        return float(accelerometers[fitted] @ masses / masses.sum()) if len(masses) else None
