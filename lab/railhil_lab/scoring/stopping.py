"""How the train moved and stopped."""

import math
from typing import Any

from railhil.frames import Demand
from railhil.model.train import Train
from railhil_services.safety.watchdog import AT_REST


class StopScorer:
    """The stop that is scored runs from the first brake demand on a moving train to the next moment at rest."""

    def __init__(self, train: Train) -> None:
        self._train = train
        self._time = self._position = self._speed = self._travelled = 0.0
        self._deceleration = 0.0
        self.began: tuple[float, float, float] | None = None  # time, position, speed
        self.stopped: tuple[float, float] | None = None
        self.demands: list[tuple[float, float]] = []  # time and deceleration, at each change during the stop

    def add(self, time: float, position: float, speed: float, acceleration: float, demand: Demand | None) -> None:
        self._travelled += abs(position - self._position)
        self._time, self._position, self._speed = time, position, speed
        if abs(speed) > AT_REST:
            self._deceleration = max(self._deceleration, -math.copysign(1.0, speed) * acceleration)
        if demand is not None and self.began is None and demand.braking and abs(speed) > AT_REST:
            self.began = time, position, speed
        if self.began is None or self.stopped is not None:
            return
        if demand is not None:
            asked = self._train.emergency_deceleration if demand.emergency else demand.brake
            if not self.demands or self.demands[-1][1] != asked:
                self.demands.append((time, asked))
        if speed * math.copysign(1.0, self.began[2]) <= AT_REST:
            self.stopped = time, position

    def planned_distance(self) -> float | None:
        """Each demand obeyed exactly after the free-running time: t v + v^2 / 2a for a single one."""
        if self.began is None:
            return None
        speed = abs(self.began[2])
        distance = speed * self._train.free_running_time
        ends = [time for time, _ in self.demands[1:]] + [math.inf]
        for (start, deceleration), end in zip(self.demands, ends, strict=True):
            if deceleration > 0 and speed <= deceleration * (end - start):
                return distance + speed * speed / (2 * deceleration)
            if end < math.inf:
                distance += (speed - 0.5 * deceleration * (end - start)) * (end - start)
                speed -= deceleration * (end - start)
        return None

    def metrics(self) -> dict[str, Any]:
        planned = self.planned_distance()
        distance = time = None
        if self.began and self.stopped:
            time, distance = self.stopped[0] - self.began[0], abs(self.stopped[1] - self.began[1])
        return {
            "run_time_s": self._time,
            "travelled_m": self._travelled,
            "final_speed_mps": self._speed,
            "stop_distance_m": distance,
            "stop_time_s": time,
            "planned_distance_m": planned,
            "distance_error_pct": 100 * (distance / planned - 1) if distance is not None and planned else None,
            "mean_deceleration_mps2": self.began[2] ** 2 / (2 * distance) if self.began and distance else None,
            "max_deceleration_mps2": self._deceleration,
        }
