"""The holding brake, which keeps a train from rolling back. docs/deceleration.md has the table of its states."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from railhil.frames import Demand
from railhil.model.layout import Layout

# All assumed.
_HOLDING_SPEED = 0.2  # m/s
_ROLLING = 0.01  # m/s backwards
_GRAVITY_MARGIN = 1.5  # on gravity's pull, for the effort that holds
_ARRIVAL_MARGIN = 1.2  # the same, for what the brake must give by the time that the train is at rest
_PULL_LAG = 1.5  # s; a cut for re-adhesion is over sooner, and is no stall
_RETRY_MARGIN = 0.1  # more pull over gravity's, after each start that failed
_MOST_FORESIGHT = 0.4  # s
_BLIND_WAIT = 2.0  # s under power; without accelerometers, by then the motors carry all that they can


class Hold(Enum):
    OFF = auto()
    ON = auto()
    STARTING = auto()  # on, until the motors can carry the train


@dataclass(slots=True)
class Slope:
    """One tick, along the direction that the driver has chosen. All but the speed are in m/s2."""

    speed: float
    deceleration: float
    uphill: float  # gravity's pull backwards
    air: float  # what the air brake gives now
    pull: float  # of the motors


class HoldingBrake:
    def __init__(self, layout: Layout, period: float) -> None:
        self._period = period
        self._service = layout.train.service_deceleration
        self._feels_gradient = layout.train.sensors.accelerometers != ()
        share = layout.inertia / layout.inertia.sum()
        shorter, self._lag = sorted((float(share @ layout.brake_lag), float(share @ layout.fill_lag)))
        self._dead_time = float(share @ (layout.dead_time + layout.pipe_delay))
        self._delay = self._dead_time + shorter  # of two lags in a row, the shorter acts much like a dead time
        self._steady_pull = self._last_pull = self._starting_time = 0.0
        self._failed_starts = 0
        self._reverse: bool | None = None  # the direction in which the train has been seen to stand or to move
        self.state = Hold.OFF

    def tune(self, share_of_service: float, jerk: float) -> None:
        self._least_effort, self._jerk = share_of_service * self._service, jerk

    def step(self, demand: Demand, now: Slope) -> None:
        if now.speed > -_HOLDING_SPEED:
            self._reverse = demand.reverse
        self._steady_pull += (now.pull - self._steady_pull) * self._period / _PULL_LAG
        before, self.state = self.state, self._next(demand, now)
        self._starting_time = self._starting_time + self._period if self.state is Hold.STARTING else 0.0
        if (before, self.state) == (Hold.STARTING, Hold.OFF):
            self._steady_pull = max(now.pull, now.uphill)
            self._failed_starts += 1  # until it proves otherwise
        self._last_pull = now.pull
        if not demand.traction or now.speed > 5 * _HOLDING_SPEED:
            self._failed_starts = 0

    def _next(self, demand: Demand, now: Slope) -> Hold:
        pulling = demand.traction > 0 and not demand.brake
        if not (demand.brake or pulling or demand.keep_holding):
            return Hold.OFF
        if self.state is Hold.OFF:
            stalling = now.uphill - self._steady_pull if pulling else now.deceleration
            rolls_back = now.speed < -_ROLLING and self._reverse == demand.reverse
            arrives = abs(now.speed) <= min(demand.brake * self._dead_time, _HOLDING_SPEED)
            if arrives and pulling:
                arrives = self._starting_time == 0 and not self._failed_starts
            if not (rolls_back or arrives or 0 <= now.speed < self._speed_to_apply_at(now, stalling)):
                return Hold.OFF
        if not pulling:
            return Hold.ON
        return Hold.OFF if self._motors_carry(now) else Hold.STARTING

    def _speed_to_apply_at(self, now: Slope, deceleration: float) -> float:
        """On a climb: the speed that the train still loses while the air brake builds up to gravity's pull."""
        needed, effort = _ARRIVAL_MARGIN * now.uphill, self._effort_against(now.uphill)
        if deceleration <= 0 or needed <= now.air or not self._least_effort:
            return 0.0
        filling = self._lag * math.log((effort - now.air) / (effort - needed))
        time = self._delay + (effort - now.air) / (2 * self._jerk) + filling
        return deceleration * time + (needed - now.air) * filling / 2

    def _motors_carry(self, now: Slope) -> bool:
        if now.speed < -_ROLLING:
            return False
        if now.speed > _HOLDING_SPEED and now.deceleration <= 0:
            return True
        if not self._feels_gradient and self._starting_time < _BLIND_WAIT * (1 + self._failed_starts):
            return False
        # The brake takes a dead time to begin to release, in which a rising pull grows on.
        coming = now.pull + max(now.pull - self._last_pull, 0.0) / self._period * min(self._dead_time, _MOST_FORESIGHT)
        pull = min(now.pull, self._steady_pull) if self._failed_starts or now.speed > _HOLDING_SPEED else coming
        return pull >= now.uphill * (1 + _RETRY_MARGIN * self._failed_starts)

    def effort(self, demand: Demand, now: Slope, last_effort: float) -> float:
        if not self._least_effort:
            return demand.brake
        return max(self._effort_against(now.uphill), min(last_effort, demand.brake))

    def _effort_against(self, uphill: float) -> float:
        return max(self._least_effort, _GRAVITY_MARGIN * abs(uphill))
