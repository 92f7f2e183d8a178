"""Whether the train went where the driver meant it to: rollback, and pulling in vain."""

from railhil.frames import Demand
from railhil_services.safety.watchdog import AT_REST

_HEADWAY = 0.1  # m; less is only the couplers' slack


class HeadwayScorer:
    def __init__(self, period: float) -> None:
        self._period = period
        self._direction = 0.0  # 1 forwards, -1 in reverse
        self._furthest = 0.0  # along that direction
        self._pulling_from: float | None = None
        self.rollback = 0.0
        self.pulled_in_vain = 0.0  # s under power since the train last gained ground
        self.moved_under_power = False

    def add(self, position: float, speed: float, demand: Demand | None) -> None:
        chosen = self._direction if demand is None else -1.0 if demand.reverse else 1.0
        # A train that still runs on in its old direction after the reverser was moved is not rolling back.
        if chosen != self._direction and (not self._direction or speed * self._direction < AT_REST):
            self._direction, self._furthest, self._pulling_from = chosen, position * chosen, None
        along = position * self._direction
        self._furthest = max(self._furthest, along)
        self.rollback = max(self.rollback, self._furthest - along)

        if not (demand and demand.traction and not demand.emergency):
            self._pulling_from = None
        elif self._pulling_from is None:
            self._pulling_from = along
        elif along > self._pulling_from + _HEADWAY:
            self._pulling_from, self.pulled_in_vain, self.moved_under_power = along, 0.0, True
        else:
            self.pulled_in_vain += self._period
