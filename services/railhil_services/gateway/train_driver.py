"""The train driver: a scenario's steps or the fastest driver, until someone takes the handles."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from railhil.control.driving import FastestDriver
from railhil.frames import Demand, Motion, Sensors
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario, Step

_NOTCH = 0.01  # m/s2, or share of full traction; a real handle at rest reads a little more than zero


class Handles(NamedTuple):
    brake: float
    traction: float
    emergency: float


class TrainDriver:
    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._scenario = scenario
        self._steps = deque(sorted(scenario.steps, key=lambda step: step.at))
        self._demand = Demand(reverse=scenario.start.speed < 0, keep_holding=True)
        self.manual = False
        self._fastest = None
        if scenario.driver == "fastest":
            self._fastest = FastestDriver(
                layout,
                scenario.route(),
                scenario.period,
                scenario.start_position,
                scenario.dwell,
                scenario.control.deceleration.catch_up,
            )

    @property
    def finished(self) -> bool:
        return self._fastest.finished if self._fastest else not self._steps

    def demand(self, tick: int, sensors: Sensors, motion: Motion) -> Demand:
        if self._fastest is not None:
            return self._fastest.demand(tick, sensors, motion)
        while self._steps and self._scenario.tick_at(self._steps[0].at) <= tick:
            self._demand = _after(self._demand, self._steps.popleft())
        return self._demand

    def follow_desk(self, handles: Handles) -> bool:
        """True the first time. The brake is released by moving its handle back, and it wins over traction."""
        brake, emergency = handles.brake if handles.brake > _NOTCH else 0.0, handles.emergency > 0.5
        traction = min(handles.traction, 1.0) if handles.traction > _NOTCH and not (brake or emergency) else 0.0
        last = self._demand
        keep_holding = bool(brake or emergency or traction) or (
            last.keep_holding and not (last.brake or last.emergency)
        )
        return self.take_over(
            replace(last, brake=brake, emergency=emergency, traction=traction, keep_holding=keep_holding)
        )

    def take_over(self, demand: Demand) -> bool:
        """True the first time."""
        first, self.manual = not self.manual, True
        self._steps.clear()
        self._demand, self._fastest = demand, None
        return first


def _after(demand: Demand, step: Step) -> Demand:
    """Only a move of the brake handle ends an emergency application."""
    if step.brake is not None:
        brake = 0.0 if isinstance(step.brake, str) else step.brake
        demand = replace(demand, brake=brake, emergency=step.brake == "emergency")
        demand = replace(demand, keep_holding=bool(brake or demand.emergency))
        if demand.keep_holding:
            demand = replace(demand, traction=0.0)
    if step.traction is not None:
        cancels_brake = step.traction > 0 and step.brake is None
        demand = replace(demand, traction=step.traction, brake=0.0 if cancels_brake else demand.brake)
        demand = replace(demand, keep_holding=demand.keep_holding or step.traction > 0)
    if step.independent_brake is not None:
        demand = replace(demand, independent_brake=step.independent_brake)
    if step.direction is not None:
        demand = replace(demand, reverse=step.direction == "reverse")
    return demand
