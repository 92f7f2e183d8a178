"""The reference speed: accelerometers predict it, and the best wheel corrects it for as long as it grips."""

import math
from collections import deque

import numpy as np

from railhil.arrays import anywhere
from railhil.control.odometry.filter import WHEEL_NOISE, SpeedFilter
from railhil.control.odometry.grip import Grip
from railhil.control.odometry.tachometers import FREE_PRESSURE, Tachometers
from railhil.frames import Applied, Floats, Motion, Sensors
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

# All assumed.
_CRAWL_NOISE = 0.4  # m/s, where edges are so rare that a reading is old
_CREEP_NOISE = 0.15  # m/s, while slide protection works the wheels
# A braked wheel is never too fast. So one above the reference weighs more, and one below it pulls only so far.
_ABOVE_WEIGHT = 3.0
_BELOW_BOUND = 0.08, 0.2  # m/s, with and without accelerometers
_CRAWL = 0.5  # m/s
_STANDSTILL = 0.2  # m/s
_DRIFT = 0.3  # m/s2: a change of gradient that the wheels did not show
_BLIND_DRIFT = 1.0  # m/s2, without accelerometers
_HINDSIGHT = 1.0  # s for which a wheel may have misled the filter before it is found out
_STOPPING_JOLT = 0.05  # m/s2
_JOLT_LAGS = 0.15, 1.5  # s
_LOCKED_DOUBT = 0.5, 0.1  # m/s, and m/s more for each second without a wheel


class Odometry:
    def __init__(self, layout: Layout, period: float) -> None:
        self._period = period
        self._car_mass = layout.car_mass
        self._weights = layout.car_mass / layout.car_mass.sum()
        self._pitch = float(math.tau * layout.radius.mean() / layout.train.sensors.teeth)
        self._tachometers = Tachometers(layout, period, self._pitch)
        self._filter = SpeedFilter(period)
        self._grip = Grip(period)
        self._gravities: deque[float] = deque(maxlen=round(2 * _HINDSIGHT / period))
        self._felt_now = self._felt_lately = self._position = 0.0
        self._direction = 1.0
        self._started = False

    def step(self, sensors: Sensors, applied: Applied) -> Motion:
        estimate = self._filter
        braking = anywhere(sensors.cylinder_pressure > FREE_PRESSURE) or anywhere(applied.regeneration_torque)
        pulling, protected = anywhere(applied.traction_torque), anywhere(applied.slide_degree)
        free = not (braking or pulling or protected or self._grip.lost_time)
        axle_speed = self._tachometers.read(sensors, applied, estimate.speed, free)
        wheel = self._choose(axle_speed, braking or protected, pulling, protected and not pulling)
        felt = self._felt(sensors.acceleration)
        if self._started:
            estimate.predict(felt, aided=not self._grip.lost_time)
        else:
            estimate.speed, self._started = wheel if math.isfinite(wheel) else 0.0, True
        acceleration = (felt or 0.0) - estimate.gravity

        measured, noise = wheel, _CRAWL_NOISE
        if abs(wheel) >= _CRAWL:
            between_edges = self._pitch / abs(wheel)
            measured += acceleration * 0.5 * (max(self._period, between_edges) + between_edges)
            noise = WHEEL_NOISE
        if braking and self._grip.lost_time:
            released = (sensors.cylinder_pressure < FREE_PRESSURE) & (applied.regeneration_torque == 0)
            braking = not (released & (axle_speed == wheel)).any()
        grips = math.isfinite(wheel) and self._grips(measured, felt, braking, pulling, protected)
        if protected and abs(wheel) >= _CRAWL:
            excess = abs(measured) - abs(estimate.speed)
            weighed = _ABOVE_WEIGHT * excess if excess > 0 else max(excess, -_BELOW_BOUND[felt is None])
            measured, noise = estimate.speed + math.copysign(1.0, wheel) * weighed, _CREEP_NOISE
        standstill = grips and wheel == 0 and abs(estimate.speed) < _STANDSTILL
        if standstill:
            estimate.correct(0.0, WHEEL_NOISE)
        elif grips:
            estimate.correct(measured, noise)
        speed = 0.0 if standstill else estimate.speed
        self._position += speed * self._period
        gradient = 0.0 if felt is None else estimate.gravity / GRAVITY
        return Motion(speed, 0.0 if standstill else acceleration, self._position, gradient, standstill, axle_speed)

    def change_sensors(self) -> None:
        """The next readings come from other wheels. A small step in them is then not taken for a change of gradient."""
        self._filter.doubt_speed()

    def _grips(self, wheel: float, felt: float | None, braking: bool, pulling: bool, protected: bool) -> bool:
        estimate, was_lost = self._filter, self._grip.lost_time > 0
        if not was_lost:
            self._gravities.append(estimate.gravity)
            self._direction = math.copysign(1.0, wheel if pulling else estimate.speed)
            self._felt_now = self._felt_lately = felt or 0.0
            if max(abs(wheel), abs(estimate.speed)) < (_STANDSTILL if braking and not pulling else 2 * _CRAWL):
                return True
        shortfall = (estimate.speed - wheel) * self._direction
        slip = abs(shortfall) if braking == pulling else shortfall if braking else -shortfall
        relieved = not braking and not pulling
        drift = _BLIND_DRIFT if felt is None else _DRIFT
        if self._grip.holds(slip, drift, wheel != 0 or not braking, relieved, protected and abs(wheel) >= _CRAWL) or (
            relieved and not was_lost
        ):
            self._grip.lost_time = 0.0
            if was_lost and slip > 0 and (relieved or not protected):
                if relieved:
                    estimate.gravity += math.copysign(1.0, estimate.speed - wheel) * self._grip.slope
                estimate.speed = wheel
            return True
        if not was_lost and not protected:
            earlier = list(self._gravities)[: (len(self._gravities) + 1) // 2]
            estimate.gravity = sum(earlier) / len(earlier)
        if felt is None and braking and estimate.gravity * self._direction < 0:
            estimate.gravity = 0.0  # or a wheel's last recovery would carry the reference away
        if wheel == 0 and braking:
            return self._slid_to_rest(felt)
        self._felt_now = self._felt_lately = felt or 0.0
        return False

    def _slid_to_rest(self, felt: float | None) -> bool:
        """With every wheel locked, the only sign of the stop is that the felt deceleration ends."""
        estimate, direction = self._filter, self._direction
        speed = estimate.speed * direction
        stopped = speed < _STANDSTILL
        if felt is not None:
            self._felt_now += (felt - self._felt_now) * self._period / _JOLT_LAGS[0]
            self._felt_lately += (felt - self._felt_lately) * self._period / _JOLT_LAGS[1]
            jolted = (self._felt_now - self._felt_lately) * direction > _STOPPING_JOLT
            slowing = (estimate.gravity - self._felt_now) * direction > _STOPPING_JOLT
            near = speed < _LOCKED_DOUBT[0] + _LOCKED_DOUBT[1] * self._grip.lost_time
            stopped = (jolted and near) or (speed <= _CRAWL and not slowing)
            estimate.speed = direction * max(speed, _STANDSTILL)
        if stopped:
            estimate.speed = self._grip.lost_time = 0.0
        return stopped

    def _felt(self, accelerometers: Floats) -> float | None:
        felt = float(accelerometers.dot(self._weights))
        if math.isfinite(felt):
            return felt
        fitted = np.isfinite(accelerometers)
        masses = self._car_mass[fitted]
        return float(accelerometers[fitted] @ masses / masses.sum()) if len(masses) else None

    def _choose(self, axle_speed: Floats, braking: bool, pulling: bool, sliding: bool) -> float:
        """Braked wheels turn too slowly and driven ones too fast. The second best is safe from one bad sensor."""
        ordered = axle_speed.copy()
        ordered.sort()
        if not math.isfinite(ordered.item(-1)):
            ordered = ordered[np.isfinite(ordered)]
        if not len(ordered):
            return math.nan
        at = ordered.item
        if sliding:  # the one wheel that slide protection eases may be the only true one
            return at(-1) if at(0) + at(-1) >= 0 else at(0)
        if braking == pulling or len(ordered) < 3:
            return at(len(ordered) // 2)
        forwards = at(1) + at(-2) >= 0
        return at(-2) if braking == forwards else at(1)
