"""What the driver is doing, and when that changes. docs/lines.md has the table."""

import math
from collections import deque
from enum import Enum, auto

from railhil.control.driving.braking import Braking, Target
from railhil.control.driving.cruising import LEAST_BRAKE, MARGIN, Cruising
from railhil.frames import Demand, Motion, Sensors
from railhil.model.layout import Layout
from railhil.model.route import Route

_THINKING_TIME = 0.1  # s between moves of the handles
_EARLY = 0.5  # s by which a lower limit is reached early
_LOOKING_TIME = 6.0  # s ahead, within which a limit is not worth speeding up for
_CLOSE = 0.3  # m/s over a coming limit, which is left to the holding of speed
_TOO_SHORT = 3.0  # m before a mark, from which the driver moves up to it
_TOO_SHORT_TO_RELEASE = 0.02  # of its length; a flowing pipe cannot release and apply again within less


class Task(Enum):
    CRUISING = auto()
    SLOWING = auto()  # for a lower limit
    STOPPING = auto()
    DWELLING = auto()


class FastestDriver:
    def __init__(
        self, layout: Layout, route: Route, period: float, start: float, dwell: float, catch_up: float = 0.0
    ) -> None:
        self._route, self._dwell = route, dwell
        self._ticks = max(round(_THINKING_TIME / period), 1)
        self._step = self._ticks * period
        self._braking = Braking(layout, self._step, catch_up)
        self._cruising = Cruising(layout, route, self._braking.hardest)
        self._too_short = max(_TOO_SHORT, _TOO_SHORT_TO_RELEASE * layout.length * layout.has_flowing_pipe)
        self._stops = deque(route.stops)
        self._origin = start  # of the odometry, along the line
        self._task = Task.CRUISING
        self._target = self._slowed_for = Target(-math.inf, 0.0)
        self._waited = 0.0
        self._demand = Demand()

    @property
    def finished(self) -> bool:
        """Nothing is left to do but to brake for the last stop."""
        return len(self._stops) == 1 and self._task in (Task.STOPPING, Task.DWELLING)

    def demand(self, tick: int, sensors: Sensors, motion: Motion) -> Demand:
        if not math.isnan(sensors.balise):
            self._origin = sensors.balise - motion.position
        if tick % self._ticks == 0:
            position = self._origin + motion.position
            gaining = max(motion.acceleration, 0.0) if self._task is Task.CRUISING else 0.0
            ahead = self._braking.ahead(position, motion.speed, gaining)
            self._task = self._next_task(position, ahead, motion)
            self._demand = self._handles(position, ahead, motion.speed, float(sensors.car_mass.sum()))
            self._braking.note(0.0 if self._demand.hold_speed else self._demand.brake, -motion.acceleration)
        return self._demand

    def _next_task(self, position: float, ahead: Target, motion: Motion) -> Task:
        if self._task is Task.DWELLING:
            self._waited += self._step
            if self._waited < self._dwell or len(self._stops) == 1:
                return Task.DWELLING
            self._stops.popleft()
            if self._stops[0] <= position:  # the train has overrun that one too
                return Task.DWELLING
            self._braking.forget()
            return Task.CRUISING
        if self._task is Task.STOPPING:
            if motion.speed > 0:
                return Task.STOPPING
            self._waited = 0.0
            self._braking.forget()
            return Task.CRUISING if self._stops[0] - position > self._too_short else Task.DWELLING
        if urgent := self._most_urgent(position, ahead):
            self._target = urgent
            return Task.SLOWING if urgent.speed else Task.STOPPING
        if self._task is Task.SLOWING:
            if not self._braking.time_to_release(motion.speed, -motion.acceleration, self._target.speed):
                return Task.SLOWING
            self._slowed_for = self._target
        return Task.CRUISING

    def _most_urgent(self, position: float, ahead: Target) -> Target | None:
        """A new target that needs the full driving rate, if there is one."""
        braking = self._braking
        limits = self._route.limits_ahead(position, ahead.position - position + braking.reach(ahead.speed))
        targets = [Target(at - _EARLY * limit, limit - MARGIN) for at, limit in limits if ahead.speed > limit + _CLOSE]
        targets += [Target(self._stops[0], 0.0)] if self._stops and ahead.speed > 0 else []
        known = (self._slowed_for, self._target) if self._task is Task.SLOWING else (self._slowed_for,)
        least = self._demand.brake if self._task is Task.SLOWING else 0.0
        rates = [(braking.needed(ahead, target), target) for target in targets if target not in known]
        due = [(rate, target) for rate, target in rates if rate >= max(braking.rate_for(target, ahead.speed), least)]
        return max(due)[1] if due else None

    def _handles(self, position: float, ahead: Target, speed: float, mass: float) -> Demand:
        braking, last = self._braking, self._demand
        if self._task is Task.DWELLING:
            return Demand(brake=braking.rate)
        if self._task is Task.CRUISING:
            return self._cruising.demand(last, self._limit(position, ahead, speed), ahead.position, speed, mass)
        if last.brake and not last.hold_speed and ahead.speed - self._target.speed < braking.last_moment * last.brake:
            return last
        needed = braking.needed(ahead, self._target)
        if self._task is Task.STOPPING:
            needed = braking.for_a_stop(needed, ahead.speed)
        return Demand(brake=min(max(needed, LEAST_BRAKE), braking.hardest))

    def _limit(self, position: float, ahead: Target, speed: float) -> float:
        """The one in force; or a lower one that the train has slowed for, or that is close and hardly lower."""
        close = self._route.limits_ahead(position, ahead.position - position + _LOOKING_TIME * speed)
        limits = [self._route.limit(position), *(lower for _, lower in close if lower >= speed - 2 * _CLOSE)]
        at, slowed_to = self._slowed_for
        return min(limits + [slowed_to + MARGIN] * (position < at + _EARLY * (slowed_to + MARGIN)))
