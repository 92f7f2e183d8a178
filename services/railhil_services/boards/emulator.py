"""`railhil board`: a map's boards in front of a twin of their own, on their own clock, reached only over the wire."""

import contextlib
import gc
import logging
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from railhil.errors import InputError, RigError
from railhil.frames import APPLY, Applied
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil_services.boards.driver import BoardError
from railhil_services.boards.emulated_board import EmulatedBoard
from railhil_services.boards.emulated_units import EmulatedUnits
from railhil_services.boards.routing import SENSOR_ARRAYS, Arrays, sizes
from railhil_services.boards.wiring import Plan
from railhil_services.runtime import scheduling
from railhil_twin import Twin

_LONGEST_CATCH_UP = 0.5  # s

_log = logging.getLogger(__name__)


def emulate(plan: Plan, scenario: Scenario, stopping: Callable[[], bool]) -> None:
    if cause := plan.cause_against(scenario):
        raise InputError(cause)
    with contextlib.ExitStack() as cleanup:
        # Another seed: its sensors' errors must not be those of the rig's own twin.
        twin = Twin(scenario.model_copy(update={"seed": scenario.seed + 1}))
        boards = []
        for wiring in plan.boards:
            try:
                boards.append(cleanup.enter_context(contextlib.closing(EmulatedBoard(wiring))))
            except (OSError, BoardError) as error:
                raise RigError(f"board {wiring.name} cannot listen on {wiring.board.address}: {error}") from None
            _log.info("board %s speaks %s on %s", wiring.name, wiring.board.driver, wiring.board.address)
        train = _EmulatedTrain(twin, scenario, boards)
        gc.freeze()  # a look through all that numba has loaded takes as long as a board's timeout
        scheduling.ask_for_priority(True, priority=scheduling.EMULATOR_PRIORITY)
        due = time.monotonic()
        while not stopping():
            train.cycle(time.monotonic())
            due = max(due + scenario.period, time.monotonic() - _LONGEST_CATCH_UP)
            time.sleep(max(due - time.monotonic(), 0.0))


class _EmulatedTrain:
    """The train waits in its starting state until it is first driven. The scenario's faults count from then."""

    def __init__(self, twin: Twin, scenario: Scenario, boards: list[EmulatedBoard]) -> None:
        self._twin = twin
        self._scenario = scenario
        self._boards = boards
        self._layout: Layout = twin.layout
        self._faults = deque(sorted(scenario.faults, key=lambda fault: fault.at))
        self._arrays: Arrays = {signal: np.zeros(size) for signal, size in sizes(self._layout).items()}
        self._units = EmulatedUnits([board.wiring for board in boards], self._layout, scenario.period)
        self._solenoids = np.zeros(self._layout.axles, dtype=bool)
        self._solenoids[[c.index - 1 for b in boards for c in b.wiring.outputs if c.signal == "valve_hold"]] = True
        self._emergency = self._layout.emergency(twin.sensors.car_mass)
        self._tripped, self._ticks = False, 0
        # A control unit measures nothing of a train of its own, so none need be simulated behind it.
        sensed = (*SENSOR_ARRAYS, "regeneration_available")
        self._has_train = any(c.signal in sensed for board in boards for c in board.wiring.inputs)

    def cycle(self, now: float) -> None:
        arrays, twin = self._arrays, self._twin
        for board in self._boards:
            board.collect(arrays, now)
        if (tripped := any(board.tripped for board in self._boards)) and not self._tripped:
            _log.warning("the watchdog has tripped: the outputs have fallen to zero")
        self._tripped = tripped
        if any(board.driven for board in self._boards):
            while self._faults and self._scenario.tick_at(self._faults[0].at) <= self._ticks:
                twin.inject(fault := self._faults.popleft())
                if fault.board is not None:
                    for board in self._boards:
                        board.inject(fault.board, now)
            self._ticks += 1
            if self._has_train:
                twin.step(self._applied())

        sensors = twin.sensors
        for signal in SENSOR_ARRAYS:
            arrays[signal] = getattr(sensors, signal)
        arrays["regeneration_available"][0] = sensors.regeneration_available
        self._units.step(arrays)
        for board in self._boards:
            board.publish(arrays, now)

    def _applied(self) -> Applied:
        arrays, applied = self._arrays, self._layout.released()
        by_solenoids = APPLY + arrays["valve_hold"] * (1 + arrays["valve_vent"])
        applied.valve = np.rint(np.where(self._solenoids, by_solenoids, arrays["valve"])).astype(np.int64)
        applied.independent_brake = float(arrays["independent_brake"][0])
        applied.sand = bool((np.abs(arrays["sand"]) > 0.5).any())
        if arrays["emergency"][0]:
            applied.cylinder_demand = np.maximum(arrays["cylinder_demand"], self._emergency.cylinder_demand)
        else:
            applied.cylinder_demand = arrays["cylinder_demand"]
            applied.traction_torque, applied.regeneration_torque = (
                arrays["traction_torque"],
                arrays["regeneration_torque"],
            )
        return applied
