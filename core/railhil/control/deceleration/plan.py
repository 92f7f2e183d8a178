"""Where the train should be: the demand, obeyed exactly after the free-running time."""

from collections import deque

_REPLANNING_DROP = 0.8  # a demand that falls below this share of the last one starts a new plan


class Plan:
    def __init__(self, free_running_time: float, period: float) -> None:
        self._period = period
        self._ticks = round(free_running_time / period)
        self.restart(0.0, 0.0)

    def restart(self, speed: float, deceleration: float) -> None:
        """Begin again from the train as it is."""
        self.speed = speed
        self.deceleration = self._demand = deceleration
        self.overrun = 0.0  # how far the train is ahead of the plan
        self._line = deque([deceleration] * self._ticks)
        self._in_line = deceleration * self._ticks

    def step(self, demand: float, train_speed: float, train_deceleration: float) -> None:
        if not self._demand and not demand:
            self.speed, self.overrun = train_speed, 0.0
            return
        if not self._demand or not demand:
            self.restart(train_speed, 0.0)
        elif demand < _REPLANNING_DROP * self._demand:
            self.restart(train_speed, max(train_deceleration, 0.0))
        self._demand = demand
        self._line.append(demand)
        self.deceleration = self._line.popleft()
        self._in_line += demand - self.deceleration
        self.speed = max(self.speed - self._period * self.deceleration, 0.0)
        self.overrun += self._period * (train_speed - self.speed)

    def shortfall(self, demand: float) -> float:
        """The speed that the plan does not shed because it is still free running."""
        return self._period * (demand * self._ticks - self._in_line)

    def distance_left(self, demand: float) -> float:
        """From the train to the plan's stopping point, if the demand stays as it is."""
        return self.speed * (self.shortfall(demand) + self.speed / 2) / demand - self.overrun
