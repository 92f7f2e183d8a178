"""Commands on their way to the arbiter. One that comes early waits for its tick, so every clock applies it alike."""

import math
from typing import Any

from railhil.control.cycle import Cycle
from railhil.control.roles import CONTROLLERS
from railhil.model.scenario import Scenario
from railhil_services.gateway.arbiter import Arbiter

_LOST_AFTER_CYCLES = 5
_LOST_AFTER_TIME = 0.05  # s at least, or a machine's hiccup would be a fail-safe


def lost_after(scenario: Scenario, cycle: int = 1) -> int:
    """The ticks without a valid answer after which whoever has this cycle counts as lost."""
    return max(_LOST_AFTER_CYCLES * cycle, math.ceil(round(_LOST_AFTER_TIME * scenario.rate, 6)))


class Commands:
    def __init__(self, scenario: Scenario, arbiter: Arbiter) -> None:
        self.cycles = {role: Cycle(scenario.cycle(role)) for role in CONTROLLERS}
        self._arbiter = arbiter
        self._early: dict[str, tuple[int, Any]] = {}

    def offer(self, role: str, asked: int, command: Any, now: int) -> None:
        """The answer to the state of tick `asked`. None stands for one that its writer marked invalid."""
        if (due := self.cycles[role].takes_effect(asked)) <= now:
            self._arbiter.offer(role, due, command)
        else:
            self._early[role] = due, command

    def release(self, now: int) -> None:
        if not self._early:
            return
        for role in [role for role, (due, _) in self._early.items() if due <= now]:
            self._arbiter.offer(role, *self._early.pop(role))
