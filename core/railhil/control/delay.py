"""A model of a brake's response: exp(-L s) / (1 + T s)."""

import math
from collections import deque


class DelayedLag:
    """`prompt` is the response without the dead time; `output` is the response with it."""

    def __init__(self, dead_time: float, lag: float, period: float) -> None:
        self.mean_delay = dead_time + lag
        self._period = period
        self._share = -math.expm1(-period / lag)
        self._ticks = round(dead_time / period)
        self.reset(0.0)

    def reset(self, value: float) -> None:
        self.prompt = self.output = self._input = value
        self._line = deque([value] * self._ticks)
        self._in_line = value * self._ticks

    def step(self, value: float) -> None:
        self._input = value
        self.prompt += self._share * (value - self.prompt)
        self._line.append(self.prompt)
        self.output = self._line.popleft()
        self._in_line += self.prompt - self.output

    @property
    def shortfall(self) -> float:
        """The area between the input and the output still to come, if the input stays as it is."""
        in_line = self._input * self._ticks - self._in_line
        return self._period * (in_line + (self._input - self.prompt) / self._share)
