"""When a run is over: the train has stopped, its time is up, or it can no longer get anywhere."""

import math

from railhil.frames import Demand, TrueMotion
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.units import KMH
from railhil_services.safety.watchdog import AT_REST

_SETTLING_TIME = 1.0  # s at rest before a run counts as stopped
_HEADWAY = 0.1  # m; a train that has not gained this much has not got anywhere
_SLOWER = 0.01  # m/s
# Waits in s, to which the time that a brake pipe takes to act is added.
_PATIENCE_UNDER_POWER, _PATIENCE = 10.0, 30.0


class Rest:
    """Whether the train has stopped for good."""

    def __init__(self, scenario: Scenario) -> None:
        self._settling_ticks = scenario.tick_at(_SETTLING_TIME)
        self._moved = False
        self._ticks = 0

    def reached(self, motion: TrueMotion, demand: Demand) -> bool:
        """Call once a tick. A train that is about to move off has not stopped."""
        standing = abs(motion.speed) < AT_REST
        self._moved |= not standing
        meant = demand.braking or (self._moved and not demand.traction)
        self._ticks = self._ticks + 1 if standing and meant else 0
        return self._ticks >= self._settling_ticks

    def start_again(self) -> None:
        self._ticks = 0


class DeadEnd:
    """Finds that waiting for the train to stop is useless. It is asked only once the scenario has no more to say."""

    def __init__(self, scenario: Scenario) -> None:
        self._period, self._start = scenario.period, scenario.start_position
        pipe, length = scenario.train.brake_pipe, sum(car.length for car in scenario.train.cars)
        self._pipe_time = 1.5 * max(pipe.times) + length / pipe.speed if pipe else 0.0
        if pipe and pipe.flow:  # the pipe has to recharge every reservoir on its way
            self._pipe_time = max(self._pipe_time, 10 * float(Layout(scenario.train).release_lag.max()))
        self._dwell = scenario.dwell if scenario.driver == "fastest" else 0.0
        rails = scenario.rails
        changes = [section.start for section in scenario.track.profile[1:]]
        changes += [stretch.start for rail in rails for stretch in rail[1:]]
        changes += [part.profile[end][0] for rail in rails for part in rail if part.profile for end in (0, -1)]
        # Beyond these positions of the front, the line under the train never changes again.
        self._uniform_behind = min(changes, default=math.inf)
        self._uniform_ahead = max(changes, default=-math.inf) + length
        self.start_again()

    def start_again(self) -> None:
        self._furthest, self._slowest = -math.inf, math.inf
        self._waited = self._pulled = self._unslowed = 0.0

    def on_a_journey(self, motion: TrueMotion, demand: Demand) -> str:
        """The cause, or nothing. The driver has stations ahead, so the train must keep gaining ground."""
        self._watch_headway(motion.position, demand)
        if self._pulled > _PATIENCE_UNDER_POWER + self._pipe_time:
            return self._stalled(motion)
        if self._waited > self._dwell + _PATIENCE + self._pipe_time:
            return f"the train has got no further than {self._start + self._furthest:.0f} m for {self._waited:.0f} s"
        return ""

    def with_handles_fixed(self, motion: TrueMotion, demand: Demand) -> str:
        """The cause, or nothing. The handles will not move again."""
        if abs(motion.speed) >= AT_REST:
            self._waited = 0.0
            return self._running_on(motion, demand)
        self._slowest = math.inf
        self._waited += self._period
        if demand.traction and self._waited > _PATIENCE_UNDER_POWER + self._pipe_time:
            return self._stalled(motion)
        if self._waited > _PATIENCE + self._pipe_time:
            return "the train has never moved, and the driver neither pulls nor brakes"
        return ""

    def _watch_headway(self, position: float, demand: Demand) -> None:
        if position > self._furthest + _HEADWAY:
            self._furthest, self._waited, self._pulled = position, 0.0, 0.0
        self._waited += self._period
        self._pulled += self._period * bool(demand.traction)

    def _stalled(self, motion: TrueMotion) -> str:
        front = self._start + max(self._furthest, motion.position)
        return f"the train has stalled at {front:z.0f} m: it gets no further under power"

    def _running_on(self, motion: TrueMotion, demand: Demand) -> str:
        speed, front = abs(motion.speed), self._start + motion.position
        uniform = front > self._uniform_ahead if motion.speed > 0 else front < self._uniform_behind
        if not uniform or speed < self._slowest - _SLOWER:
            self._slowest, self._unslowed = speed, 0.0
        elif speed > self._slowest:
            self._slowest = speed  # so that slowing counts from the highest speed
        self._unslowed += self._period
        if self._unslowed <= _PATIENCE + self._pipe_time:
            return ""
        if demand.braking:
            why = "its brakes do not slow it"
        else:
            why = f"the driver's last step leaves it {'under power' if demand.traction else 'unbraked'}"
        return f"the train runs on at {speed / KMH:.0f} km/h and will not stop: {why}"


def last_tick(scenario: Scenario) -> tuple[float, str]:
    """The tick on which the run ends at the latest, and its outcome then."""
    if isinstance(scenario.until, float):
        return scenario.tick_at(scenario.until), "time"
    return scenario.tick_at(scenario.longest_time) if scenario.until == "stopped" else math.inf, "time_limit"
