"""The inline clock: the gateway's logic, the laws and the twin in one loop, without Redis."""

import time
from collections.abc import Callable, Iterator, Mapping

from railhil.control.cycle import Cycle
from railhil.control.law import failure_event, law_event
from railhil.control.roles import CONTROLLERS, LAWS, build_law
from railhil.errors import InputError
from railhil.frames import Timing, TrueMotion
from railhil.model.faults import Fault
from railhil.model.scenario import Scenario
from railhil_lab.recording.ticks import Ending, Happening, Item, Tick
from railhil_services.gateway.sequencer import Sequencer
from railhil_twin import Twin


def run_inline(
    scenario: Scenario, interrupted: Callable[[], bool] = lambda: False, own: Mapping[str, str] | None = None
) -> Iterator[Item]:
    if scenario.needs_boards:
        raise InputError(f"{scenario.name} uses boards, which need the realtime clock")
    twin, sequencer = Twin(scenario), Sequencer(scenario)
    laws = {role: build_law(role, scenario.nominal, (own or {}).get(role)) for role in LAWS}
    sequencer.events += [law_event(role, name) for role, name in (own or {}).items()]
    cycles = {role: Cycle(scenario.cycle(role)) for role in LAWS}
    failing: set[str] = set()
    told = [law.events for law in laws.values() if hasattr(law, "events")]
    began = time.perf_counter()
    while not sequencer.outcome:
        if interrupted():
            sequencer.outcome = "aborted"
            break
        state = sequencer.begin(twin.sensors, TrueMotion(twin.truth.position, twin.truth.speed))
        published = time.perf_counter()
        commands = {}
        for role, law in laws.items():
            if (seen := cycles[role].take(state)) is None:
                continue
            try:
                command = law.step(seen)
            except Exception as error:  # as in the cluster, a law that fails ends in its fail-safe state
                command = None
                if role not in failing:
                    failing.add(role)
                    sequencer.events.append(failure_event(role, error))
            if role in CONTROLLERS:
                sequencer.offer(role, state.tick, command)
            if command is not None:
                commands[role] = command
        actuation = sequencer.finish(Timing(published - began, 0.0, time.perf_counter() - published))
        for events in told:
            sequencer.events += events
            events.clear()
        while sequencer.events:
            event = sequencer.events.pop(0)
            yield Happening(state.tick, event.kind, event.role, event.text)
        yield Tick(state.tick, state, commands, actuation, twin.truth)
        for fault in actuation.faults:
            twin.inject(Fault.model_validate_json(fault))
        twin.step(actuation.applied)
    yield Ending(sequencer.outcome, sequencer.failure, sequencer.tick)
