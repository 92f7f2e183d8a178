"""Sending the controllers their states, and waiting for each command until it is due."""

import math
import time

from railhil.control.cycle import Cycle
from railhil.frames import State
from railhil_services.gateway.clocks import Clock
from railhil_services.gateway.inbox import Inbox
from railhil_services.gateway.sequencer import Sequencer
from railhil_services.runtime.service import Service


class Asking:
    """Each tick: `ask`, `await_commands`, and once the actuation is on its way, `follow_up`."""

    def __init__(self, service: Service, sequencer: Sequencer, inbox: Inbox, clock: Clock) -> None:
        self._service, self._sequencer, self._inbox, self._clock = service, sequencer, inbox, clock
        self._cycles = sequencer.cycles
        self._longest_cycle = max(cycle.ticks for cycle in self._cycles.values())
        self._states = Cycle(sequencer.scenario.stride)
        self._asked_at = dict.fromkeys(self._cycles, 0.0)
        # The misses in a row after which a controller is no longer waited for, until it speaks again.
        self._patience = {
            role: math.ceil(sequencer.lost_after[role] / cycle.ticks) if clock.paced else 1
            for role, cycle in self._cycles.items()
        }
        self.latency = 0.0  # from a state to its answer: the longest of those that were last due

    def ask(self, state: State, *, valid: bool) -> None:
        if (sent := self._states.take(state)) is None:
            return
        # The gateway's own status is in the plant's ticks.
        frame = self._service.encoded("state" if sent is state else "sent_state", sent, sent.tick, valid)
        now = time.monotonic()
        self._service.writer.publish("state", frame)
        self._asked_at |= {role: now for role, cycle in self._cycles.items() if state.tick % cycle.ticks == 0}

    def await_commands(self, tick: int) -> list[str]:
        """Returns who was late."""
        inbox = self._inbox
        due = {role: asked for role, cycle in self._cycles.items() if (asked := self._due(cycle, tick)) is not None}
        if not due:
            return []

        def missing() -> list[str]:
            return [r for r, asked in due.items() if inbox.answered[r] < asked and inbox.misses[r] < self._patience[r]]

        inbox.wait(lambda: not missing(), self._clock.command_waits(1 if tick else self._longest_cycle))
        if not tick and self._longest_cycle > 1:
            self._clock.restart()
            self._clock.begin_tick()  # the run's time counts from here
        late, now = missing(), time.monotonic()
        for role in late:
            inbox.misses[role] += 1
        self.latency = max((now if r in late else inbox.answered_at[r]) - self._asked_at[r] for r in due)
        self.latency = max(self.latency, 0.0)  # all of them are known to be silent
        if skipped := inbox.skipped & due.keys():
            inbox.skipped -= skipped
            late += sorted(skipped.difference(late))
        return late

    def follow_up(self, state: State, *, valid: bool) -> None:
        """Where the controllers do not get every state, the recorder still does."""
        if self._states.ticks > 1:
            self._service.writer.send_later("every_state", self._service.encoded("state", state, state.tick, valid))

    def overdue(self, role: str) -> int:
        """The ticks for which the controller's next command has been due."""
        cycle, answered = self._cycles[role], self._inbox.answered[role]
        return max(self._sequencer.tick - cycle.takes_effect(answered + cycle.ticks if answered >= 0 else 0), 0)

    def _due(self, cycle: Cycle, tick: int) -> int | None:
        """Unpaced, there is nothing to gain from going on before the answer is in."""
        if self._clock.paced:
            return cycle.due_on(tick)
        return None if tick % cycle.ticks else tick
