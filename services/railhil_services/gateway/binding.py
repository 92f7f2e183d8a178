"""The boards as one train: sensors in, commands out."""

from dataclasses import replace

import numpy as np

from railhil.frames import Applied, Floats, Sensors
from railhil.model.layout import Layout
from railhil_services.boards.routing import SENSOR_ARRAYS, Arrays, Routing, sizes
from railhil_services.gateway.hardware import Hardware


class Binding:
    """With `only_hybrid`, just the signals that the map marks so; other outputs keep their safe values."""

    def __init__(self, hardware: Hardware, layout: Layout, only_hybrid: bool) -> None:
        self._sizes = sizes(layout)
        self._boards = [
            (worker, Routing(worker.wiring.inputs, only_hybrid), Routing(worker.wiring.outputs, only_hybrid))
            for worker in hardware.workers
        ]
        self._inputs = {signal for _, inputs, _ in self._boards for signal in inputs.signals}
        # What stands in for a signal that no board has. The sequencer takes a missing mass to be the nominal one.
        blank = {signal: np.full(self._sizes[signal], np.nan) for signal in SENSOR_ARRAYS}
        blank["motor_torque"] = np.zeros(layout.axles)
        self._blank = Sensors(**blank, regeneration_available=True, balise=np.nan)

    def read(self) -> Arrays:
        """Only the mapped signals, with NaN at each index that is not mapped."""
        arrays = {signal: np.full(self._sizes[signal], np.nan) for signal in self._inputs}
        for worker, inputs, _ in self._boards:
            if (values := worker.inputs) is not None:
                inputs.scatter(values, arrays)
        return arrays

    def sensors(self, measured: Arrays, rest: Sensors | None = None) -> Sensors:
        base = replace(rest or self._blank)
        for signal in SENSOR_ARRAYS:
            if (values := measured.get(signal)) is not None:
                setattr(base, signal, np.where(np.isnan(values), getattr(base, signal), values))
        if "regeneration_available" in measured:
            base.regeneration_available = bool(measured["regeneration_available"][0] > 0)
        return base

    def write(self, applied: Applied, twin_wheel_speed: Floats) -> None:
        arrays: Arrays = {
            "cylinder_demand": applied.cylinder_demand,
            "valve": applied.valve.astype(np.float64),
            "traction_torque": applied.traction_torque,
            "regeneration_torque": applied.regeneration_torque,
            "emergency": np.array([float(applied.emergency)]),
            "independent_brake": np.array([applied.independent_brake]),
            "twin_wheel_speed": np.where(np.isnan(twin_wheel_speed), 0.0, twin_wheel_speed),
        }
        for worker, _, outputs in self._boards:
            values = worker.safe.copy()
            outputs.gather(arrays, values)
            worker.drive(values)
