"""The `fastest` driver: full power up to each speed limit, and one steady brake application for each lower one or stop.

It works the same handles as a person, from the odometry, the balises and its knowledge of the route.
"""

import math
from collections import deque

import numpy as np

from railhil.frames import Demand, Motion, Sensors
from railhil.model.layout import Layout
from railhil.model.route import Route
from railhil.model.units import GRAVITY, KMH

_THINKING_TIME = 0.1  # s between moves of the handles
_MARGIN = 0.3 * KMH  # under a limit, for the odometry's error
_DOWNHILL_MARGIN = 1.1  # s of gravity's pull: what the train gains at the top of a descent before the brake answers
_EARLY = 3.0  # s by which a lower limit is reached early, for the speed to settle
_CLOSE = 1.0  # m/s over a coming limit, which is left to the holding of speed
_SETTLING_TIME = 2.5  # s, of the speed under power
_BRAKE_FROM, _BRAKE_UNTIL = 0.01, -0.01  # m/s2 that must be taken out of the train to hold its speed
_LEAST_BRAKE = 0.02  # m/s2
_LAST_MOMENT = 0.4  # s before the predicted stop, after which the handle stays where it is


class FastestDriver:
    def __init__(self, layout: Layout, route: Route, period: float, start: float, dwell: float) -> None:
        train = layout.train
        self._layout = layout
        self._route = route
        self._ticks = max(round(_THINKING_TIME / period), 1)
        self._step = self._ticks * period
        self._braking_rate = train.driving_deceleration or 0.6 * train.service_deceleration
        self._dwell = dwell
        self._stops = deque(route.stops)
        self._origin = start  # of the odometry, along the line
        # The demands that the plan has not obeyed yet.
        self._pending = deque([0.0] * round(train.free_running_time / self._step))
        self._target: tuple[float, float] | None = None  # the position and speed being braked for
        self._waited = 0.0
        self._demand = Demand()
        self._constant = float(layout.car_mass @ layout.per_car(lambda vehicle: vehicle.resistance.constant))
        self._linear = float(layout.car_mass @ layout.per_car(lambda vehicle: vehicle.resistance.linear))
        self._drag = float(layout.per_car(lambda vehicle: vehicle.resistance.drag).sum()) + train.nose_drag
        self.finished = False

    def demand(self, tick: int, sensors: Sensors, motion: Motion) -> Demand:
        if not math.isnan(sensors.balise):
            self._origin = sensors.balise - motion.position
        if tick % self._ticks == 0:
            self._demand = self._decide(self._origin + motion.position, motion, float(sensors.car_mass.sum()))
            self._pending.append(0.0 if self._demand.hold_speed else self._demand.brake)
            self._pending.popleft()
        return self._demand

    def _decide(self, position: float, motion: Motion, mass: float) -> Demand:
        stopping = self._target is not None and self._target[1] == 0
        if self.finished or (stopping and motion.standstill):
            return self._stand()
        # Where the train will be, and how fast, when a demand made now takes hold.
        ahead, speed = position, motion.speed
        for pending in self._pending:
            slower = max(
                speed - self._step * (pending or (0.0 if self._target else -max(motion.acceleration, 0.0))), 0.0
            )
            ahead, speed = ahead + self._step * (speed + slower) / 2, slower
        if stopping and speed < _LAST_MOMENT * self._demand.brake:
            return self._demand

        if self._target is not None and not stopping and speed <= self._target[1]:
            self._target = None
        needed, target = self._most_urgent(position, ahead, speed)
        if target is not None and (needed >= self._braking_rate or target == self._target):
            self._target = target
            return Demand(brake=min(max(needed, _LEAST_BRAKE), self._layout.train.service_deceleration))
        self._target = None
        return self._cruise(position, ahead, motion.speed, mass)

    def _most_urgent(self, position: float, ahead: float, speed: float) -> tuple[float, tuple[float, float] | None]:
        reach = ahead - position + speed * (speed / self._braking_rate + 2 * _EARLY)
        targets = [(at - _EARLY * limit, limit - _MARGIN) for at, limit in self._route.limits_ahead(position, reach)]
        targets += [(self._stops[0], 0.0)] if self._stops else []
        rates = [
            ((speed * speed - then * then) / (2 * max(at - ahead, 1e-3 + then)), (at, then))
            for at, then in targets
            if speed > then
        ]
        most = max(rates, default=(0.0, None))
        # An application that has begun goes on until its target is met, unless another needs more.
        current = next((rate for rate in rates if rate[1] == self._target), None)
        return current if current and most[0] < self._braking_rate else most

    def _cruise(self, position: float, ahead: float, speed: float, mass: float) -> Demand:
        layout = self._layout
        inertia = mass + float(layout.rotating_mass.sum())
        resistance = self._constant + (self._linear + self._drag * speed) * speed
        drag = (resistance + mass * GRAVITY * self._route.slope(ahead)) / inertia
        # A limit that is close is not worth speeding up for.
        close = self._route.limits_ahead(position, ahead - position + 2 * _EARLY * speed)
        limit = min([self._route.limit(position), *(lower for _, lower in close if lower >= speed - _CLOSE)])
        coming = (resistance + mass * GRAVITY * self._route.slope(ahead + 2 * _SETTLING_TIME * speed)) / inertia
        wanted = limit - _MARGIN - _DOWNHILL_MARGIN * max(-drag, -coming, 0.0)
        push = drag + (wanted - speed) / max(_SETTLING_TIME, 2 * layout.train.free_running_time * (drag < 0))
        if -push > (_BRAKE_UNTIL if self._demand.hold_speed else _BRAKE_FROM):
            return Demand(brake=min(max(-push, _LEAST_BRAKE), layout.train.service_deceleration), hold_speed=wanted)
        available = float(np.minimum(layout.max_traction, layout.power_limit(speed)).sum())
        return Demand(traction=min(max(push * inertia / max(available, 1.0), 0.0), 1.0))

    def _stand(self) -> Demand:
        self.finished = len(self._stops) == 1
        self._waited += self._step
        if not self.finished and self._waited >= self._dwell:
            self._stops.popleft()
            self._target, self._waited = None, 0.0
            self._pending = deque([0.0] * len(self._pending))
            return Demand(traction=1.0)
        return Demand(brake=self._braking_rate)
