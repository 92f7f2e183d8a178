"""A controller's own cycle, which may be several ticks of the plant."""

import math
from dataclasses import replace

from railhil.frames import State


class Cycle:
    """Takes every so-manyth state and counts those from 0, so a law cannot tell that anything runs faster than it."""

    def __init__(self, ticks: int) -> None:
        self.ticks = ticks
        self._balise = math.nan

    def take(self, state: State) -> State | None:
        if self.ticks == 1:
            return state
        sensors = state.sensors
        if not math.isnan(sensors.balise):  # it shows for one tick only
            self._balise = sensors.balise
        if state.tick % self.ticks:
            return None
        if not math.isnan(self._balise):
            sensors, self._balise = replace(sensors, balise=self._balise), math.nan
        return State(state.tick // self.ticks, sensors, state.demand, state.motion, state.applied)

    def takes_effect(self, asked: int) -> int:
        """The tick from which the answer to the state of tick `asked` is applied.

        It is the cycle's last, so that the next state shows it. The first is waited for, or a train that starts held
        would be released meanwhile.
        """
        return asked + self.ticks - 1 if asked else 0

    def due_on(self, tick: int) -> int | None:
        """The tick of the state whose answer takes effect on this one."""
        asked = tick - tick % self.ticks
        return asked if self.takes_effect(asked) == tick else None
