"""The boards as one train: sensors in, commands out."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railhil.frames import HOLD, VENT, Applied, Demand, Sensors
from railhil.model.layout import Layout
from railhil.model.signals import brake_demand, traction_demand
from railhil_services.boards.routing import SENSOR_ARRAYS, Arrays, Routing, sand_request_of, sizes
from railhil_services.gateway.hardware import Hardware


class Binding:
    """With `only_hybrid`, just the signals that the map marks so; other outputs keep their safe values."""

    def __init__(self, hardware: Hardware, layout: Layout, only_hybrid: bool) -> None:
        self._layout, self._sizes = layout, sizes(layout)
        self._boards = [
            (worker, Routing(worker.wiring.inputs, only_hybrid), Routing(worker.wiring.outputs, only_hybrid))
            for worker in hardware.workers
        ]
        inputs = {signal for _, routing, _ in self._boards for signal in routing.signals}
        self.outputs = {signal for _, _, routing in self._boards for signal in routing.signals}
        self._senses = not inputs.isdisjoint((*SENSOR_ARRAYS, "regeneration_available", "balise"))
        self._mapped = {signal: np.zeros(self._sizes[signal]) for signal in inputs}
        self._unread = {signal: np.full(self._sizes[signal], np.nan) for signal in inputs}
        for worker, routing, _ in self._boards:
            routing.scatter(np.ones(len(worker.wiring.inputs)), self._mapped)
        # What stands in for a signal that no board has. The sequencer takes a missing mass to be the nominal one.
        blank = {signal: np.full(self._sizes[signal], np.nan) for signal in SENSOR_ARRAYS}
        blank["motor_torque"] = np.zeros(layout.axles)
        self._blank = Sensors(**blank, regeneration_available=True, balise=np.nan)
        self._balise = math.nan

    def read(self) -> Arrays:
        """Only the mapped signals, with NaN at each index that is not mapped or not valid."""
        arrays = {signal: unread.copy() for signal, unread in self._unread.items()}
        for worker, inputs, _ in self._boards:
            if (values := worker.inputs) is not None:
                inputs.scatter(values, arrays)
            if "sand_request" in inputs.signals:
                call = np.nan if values is None else arrays["sand_request"][0]
                arrays[sand_request_of(worker.wiring.name)] = np.array([call])
        return arrays

    def sensors(self, measured: Arrays, rest: Sensors | None = None) -> Sensors:
        """A real sensor that has failed reads NaN. The twin's does not cover for it."""
        if rest and not self._senses:  # as beside a control unit
            return rest
        base = replace(rest or self._blank)
        for signal in SENSOR_ARRAYS:
            if (values := measured.get(signal)) is not None:
                setattr(base, signal, np.where(self._mapped[signal], values, getattr(base, signal)))
        if "regeneration_available" in measured:
            base.regeneration_available = bool(measured["regeneration_available"][0] > 0)
        return base

    def passed_balise(self, measured: Arrays) -> float:
        """A reader shows the last balise until the next. So only a change is one, and NaN is none."""
        before, shown = self._balise, float(measured["balise"][0])
        self._balise = before if math.isnan(shown) else shown
        return shown if shown != before and not math.isnan(before) else math.nan

    def write(self, applied: Applied, demand: Demand, twin: Sensors) -> None:
        arrays = {signal: self._output(signal, applied, demand, twin) for signal in self.outputs}
        for worker, _, outputs in self._boards:
            values = worker.safe.copy()
            outputs.gather(arrays, values)
            worker.drive(values)

    def _output(self, signal: str, applied: Applied, demand: Demand, twin: Sensors) -> NDArray[Any]:
        if (sensed := signal.removeprefix("twin_")) != signal:
            values = getattr(twin, sensed)
            return np.where(np.isnan(values), 0.0, values) if sensed in SENSOR_ARRAYS else np.array([values])
        match signal:
            case "valve_hold":  # to vent, a dump valve needs both solenoids: its inlet shut, and its outlet open
                return applied.valve >= HOLD
            case "valve_vent":
                return applied.valve == VENT
            case "brake_demand":
                return np.array([brake_demand(demand, self._layout.train.emergency_deceleration)])
            case "traction_demand":
                return np.array([traction_demand(demand)])
        return np.atleast_1d(getattr(applied, signal))  # the rest have the names of its fields
