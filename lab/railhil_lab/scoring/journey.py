"""How well the `fastest` driver kept to the line's limits and stop marks."""

from typing import Any

from railhil.model.route import Route
from railhil.truth import Truth
from railhil_services.watchdog import AT_REST

# A journey has many brake applications, and these figures are about a single one.
_OF_ONE_STOP = ("stop_distance_m", "stop_time_s", "planned_distance_m", "distance_error_pct")


class JourneyScorer:
    def __init__(self, route: Route, start: float) -> None:
        self._route = route
        self._start = start
        self._overspeed = 0.0
        self._errors: dict[float, float] = {}  # by stop mark
        self._moved_until = 0.0

    def add(self, time: float, truth: Truth, braking: bool) -> None:
        front = self._start + truth.front_position
        self._overspeed = max(self._overspeed, truth.speed - self._route.limit(front))
        if abs(truth.speed) >= AT_REST:
            self._moved_until = time
        if braking and abs(truth.speed) < AT_REST and self._route.stops and truth.position > 0.01:
            mark = min(self._route.stops, key=lambda stop: abs(stop - front))
            self._errors[mark] = front - mark

    def metrics(self) -> dict[str, Any]:
        worst = max(self._errors.values(), key=abs, default=None)
        arrival = {"run_time_s": self._moved_until} if self._route.stops[-1:] == list(self._errors)[-1:] != [] else {}
        return dict.fromkeys(_OF_ONE_STOP) | arrival | {"overspeed_mps": self._overspeed, "stop_error_m": worst}
