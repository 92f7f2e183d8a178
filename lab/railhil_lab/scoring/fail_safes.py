"""Time for which a fail-safe action stood in for a controller, and how much of it nobody had asked for."""

from collections import Counter

from railhil.frames import Actuation
from railhil.model.faults import Fault


class FailSafeScorer:
    def __init__(self, period: float) -> None:
        self._period = period
        self._dropped: set[str] = set()  # by a `service_lost` fault
        self._ticks = self._unscripted_ticks = 0
        self.unscripted: Counter[str] = Counter()  # ticks by role
        self.lost_now: list[str] = []  # the same roles, on the last tick

    @property
    def time(self) -> float:
        return self._ticks * self._period

    @property
    def unscripted_time(self) -> float:
        return self._unscripted_ticks * self._period

    def add(self, actuation: Actuation, faults: list[Fault]) -> None:
        fallbacks = actuation.applied.fallbacks
        if not (fallbacks or faults or self.lost_now):
            return
        self._dropped |= {fault.service_lost for fault in faults if fault.service_lost}
        self.lost_now = [role for role in fallbacks if role not in self._dropped]
        # A service that is restored on this tick is heard on the next.
        self._dropped -= {fault.service_restored for fault in faults}
        self._ticks += bool(fallbacks)
        self._unscripted_ticks += bool(self.lost_now)
        self.unscripted.update(self.lost_now)

    def in_words(self) -> str:
        roles = " and ".join(self.unscripted)
        return f"a fail-safe that the scenario did not script replaced {roles} for {self.unscripted_time:.2f} s"
