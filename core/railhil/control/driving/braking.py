"""How the driver expects the train to answer the brake handle."""

import math
from collections import deque
from typing import NamedTuple

from railhil.model.layout import Layout

_DIP = 0.35  # m/s under a limit that a slow release may cost; with none, the speed would only ever approach it
_QUICKEST_RELEASE = 0.4  # s, of regeneration
_SURPLUS_LAG = 1.0  # s
_LASTING = 0.5  # of a surplus; the deceleration controller removes the rest in time
_RESERVE = 0.9
# With a slow release, too much brake cannot be taken back. So a stop begins this much too gently, and firms up.
_GENTLE_START = 0.06
_SLOW_RATE = 0.8  # of the driving rate
_LAST_MOMENT = 0.4  # s
_SHORTEST_STOP = 5.0  # in lags of the release


class Target(NamedTuple):
    position: float
    speed: float


class Braking:
    def __init__(self, layout: Layout, step: float, catch_up: float) -> None:
        train, share = layout.train, layout.inertia / layout.inertia.sum()
        self._step = step
        self.hardest = train.service_deceleration
        # A plan leaves room under that for the deceleration controller's catch-up, and for the driver's own.
        most_planned = _RESERVE * self.hardest / (1 + catch_up)
        self.rate = min(train.driving_deceleration or 0.6 * train.service_deceleration, most_planned)
        self._release_lag = float(share @ layout.release_lag)
        self._release_delay = float(share @ (layout.dead_time + layout.pipe_delay + layout.brake_lag))
        # The demands that the train has not obeyed yet.
        delay = max(train.free_running_time, self._release_delay + float(share @ layout.fill_lag))
        self._pending = deque([0.0] * round(delay / step))
        # How long before the predicted end of an application the handle stays where it is. The front of a flowing
        # pipe answers far sooner than the prediction has it, so a late move would only snatch the train.
        self.last_moment = max(_LAST_MOMENT, float(share @ layout.fill_lag) * layout.has_flowing_pipe)
        self._surplus = 0.0  # of the deceleration over the demand that is due

    def note(self, demand: float, deceleration: float) -> None:
        self._pending.append(demand)
        due = self._pending.popleft()
        lasting = _LASTING * (deceleration - due) if due else 0.0
        self._surplus += (lasting - self._surplus) * self._step / _SURPLUS_LAG

    def forget(self) -> None:
        self._pending = deque([0.0] * len(self._pending))

    def ahead(self, position: float, speed: float, acceleration: float) -> Target:
        """Where the train will be, and how fast, when a demand made now takes hold."""
        for pending in self._pending:
            then = max(speed + self._step * (-pending - self._surplus if pending else acceleration), 0.0)
            position, speed = position + self._step * (speed + then) / 2, then
        return Target(position, speed)

    def rate_for(self, target: Target, speed: float) -> float:
        """The deceleration at which braking for it begins. A stop must leave time to correct the brake."""
        if target.speed or not self._release_lag:
            return self.rate
        return min(_SLOW_RATE * self.rate, speed / (_SHORTEST_STOP * self._release_lag))

    def reach(self, speed: float) -> float:
        """No target further away than this needs braking yet."""
        return speed * (speed / self.rate + 4 * self._release_lag)

    def needed(self, ahead: Target, target: Target) -> float:
        """The steady deceleration that meets the target: (v^2 - vt^2) / 2s."""
        way = target.position - ahead.position - self._lost_in_release(ahead.speed, target.speed)
        return (ahead.speed**2 - target.speed**2) / (2 * max(way, 1e-3))

    def for_a_stop(self, needed: float, speed: float) -> float:
        if not (self._release_lag and needed):
            return needed
        return needed * (1 - _GENTLE_START * min(speed / needed / (2 * self._release_lag), 1.0))

    def time_to_release(self, speed: float, deceleration: float, wanted: float) -> bool:
        if not self._release_lag:
            return speed - deceleration * _QUICKEST_RELEASE <= wanted
        return speed - deceleration * (self._release_delay + self._release_lag) <= wanted - _DIP

    def _lost_in_release(self, speed: float, wanted: float) -> float:
        """How much further the last of the speed takes to go while the brake dies away, than under a steady brake.

        Released with an excess e still to lose, the speed falls as wanted - dip + (e + dip) exp(-t / lag).
        """
        excess = min(self.rate * self._release_lag - _DIP, speed - wanted)
        if not wanted or excess <= 0:
            return 0.0
        time = self._release_lag * math.log((excess + _DIP) / _DIP)
        dying_away = (wanted - _DIP) * time + self._release_lag * excess
        return max(dying_away - excess * (2 * wanted + excess) / (2 * self.rate), 0.0)
