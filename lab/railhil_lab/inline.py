"""The inline clock: the gateway's logic, the laws and the twin in one loop, without Redis."""

import time
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

from railhil.control.law import failure_event, law_event
from railhil.control.roles import CONTROLLERS, LAWS, build_law
from railhil.errors import InputError
from railhil.frames import Event, State, Timing
from railhil.model.faults import Fault
from railhil.model.scenario import Scenario
from railhil_lab.ticks import Ending, Happening, Item, Tick
from railhil_services.gateway.sequencer import Sequencer
from railhil_twin import Twin

# The loop needs nothing from the estimator or the reader. Taking turns by the batch keeps each in the CPU's cache.
_BATCH = 100  # ticks


def run_inline(
    scenario: Scenario, interrupted: Callable[[], bool] = lambda: False, own: Mapping[str, str] | None = None
) -> Iterator[Item]:
    if scenario.needs_boards:
        raise InputError(f"{scenario.name} uses boards, which need the realtime clock")
    loop = _Loop(scenario, own or {})
    ticks = loop.ticks(interrupted)
    while batch := list(islice(ticks, _BATCH)):
        for tick, state in batch:
            if (estimate := loop.step("estimator", state)) is not None:
                tick.commands["estimator"] = estimate
        happenings, loop.happenings = sorted(loop.happenings, key=lambda happening: happening.tick), []
        for tick, _ in batch:
            while happenings and happenings[0].tick <= tick.index:
                yield happenings.pop(0)
            yield tick
    yield Ending(loop.sequencer.outcome, loop.sequencer.failure, loop.sequencer.tick)


class _Loop:
    def __init__(self, scenario: Scenario, own: Mapping[str, str]) -> None:
        self._twin, self.sequencer = Twin(scenario), Sequencer(scenario)
        self._laws = {role: build_law(role, scenario.nominal, own.get(role)) for role in LAWS}
        self._failing: set[str] = set()
        self.sequencer.events += [law_event(role, name) for role, name in own.items()]
        self.happenings: list[Happening] = []

    def ticks(self, interrupted: Callable[[], bool]) -> Iterator[tuple[Tick, State]]:
        twin, sequencer, began = self._twin, self.sequencer, time.perf_counter()
        while not sequencer.outcome:
            if interrupted():
                sequencer.outcome = "aborted"
                return
            state = sequencer.begin(twin.sensors)
            published = time.perf_counter()
            commands = {}
            for role in CONTROLLERS:
                command = self.step(role, state)
                sequencer.arbiter.offer(role, state.tick, command)
                if command is not None:
                    commands[role] = command
            actuation = sequencer.finish(Timing(published - began, 0.0, time.perf_counter() - published))
            while sequencer.events:
                self._note(state.tick, sequencer.events.pop(0))
            yield Tick(state.tick, state, commands, actuation, twin.truth), state
            for fault in actuation.faults:
                twin.inject(Fault.model_validate_json(fault))
            twin.step(actuation.applied)

    def step(self, role: str, state: State) -> Any:
        try:
            return self._laws[role].step(state)
        except Exception as error:  # as in the cluster, a law that fails ends in its fail-safe state
            if role not in self._failing:
                self._failing.add(role)
                self._note(state.tick, failure_event(role, error))
            return None

    def _note(self, tick: int, event: Event) -> None:
        self.happenings.append(Happening(tick, event.kind, event.role, event.text))
