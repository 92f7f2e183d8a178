"""Switches that wait for a tick: the scenario's, and operators'."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future

from railhil.frames import Event
from railhil.model.scenario import Scenario


class SwitchQueue:
    def __init__(self, scenario: Scenario, report: Callable[[Event], None]) -> None:
        self._scenario = scenario
        self._report = report
        self._scripted = deque(sorted(scenario.switches, key=lambda switch: switch.at))
        self._requests: deque[tuple[str, bool, Future[int | str]]] = deque()

    def request(self, to: str, seed: bool) -> "Future[int | str]":
        """From any thread. The answer is the first tick on the new source, or the reason for a refusal."""
        answer: Future[int | str] = Future()
        self._requests.append((to, seed, answer))
        return answer

    def serve(self, next_tick: int, switch: Callable[[str, bool], str]) -> None:
        """At most one a tick."""
        if self._scripted and self._scenario.tick_at(self._scripted[0].at) <= next_tick:
            scripted = self._scripted.popleft()
            if refusal := switch(scripted.to, scripted.seed):
                self._report(
                    Event("switch_failed", "gateway", f"the scenario's switch to {scripted.to} was refused: {refusal}")
                )
        elif self._requests:
            to, seed, answer = self._requests.popleft()
            if not answer.set_running_or_notify_cancel():
                return
            if refusal := switch(to, seed):
                self._report(Event("switch_refused", "gateway", f"a switch to {to} was refused: {refusal}"))
            answer.set_result(refusal or next_tick)
