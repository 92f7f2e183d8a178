"""What stands between the commands and the dump valves."""

import numpy as np

from railhil.compiling import Records
from railhil.frames import Applied, Floats
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil_twin.air.flowing_pipe import FlowingPipe
from railhil_twin.air.lagging_pipe import LaggingPipe
from railhil_twin.air.reservoirs import Reservoirs, unlimited


class AirBrake:
    """The three arrays are by car, in Pa above the atmosphere, and empty where the train has no such part."""

    def __init__(self, scenario: Scenario, layout: Layout, axles: Records) -> None:
        self._layout, self._period, self._axles = layout, scenario.period, axles
        self.reservoir_pressure = self.reservoir_reading = self.pipe_pressure = np.zeros(0)
        supply, pipe = layout.train.air_supply, layout.train.brake_pipe
        self._reservoirs = Reservoirs(supply, scenario, layout, axles) if supply else None
        self._lagging: LaggingPipe | None = None
        self._flowing: FlowingPipe | None = None
        if pipe and pipe.flow:
            vessels = self._reservoirs.records if self._reservoirs else unlimited(layout.cars, pipe.flow.pressure)
            self._flowing = FlowingPipe(pipe, pipe.flow, layout, scenario.period, vessels)
            self._flowing.charge_reservoirs(axles["pressure"] * axles["cylinder_volume"])
        self.settle()
        if self._reservoirs:
            self.reservoir_pressure, self.reservoir_reading = self._reservoirs.read()

    def settle(self, reservoir_pressure: Floats | None = None) -> None:
        """As if the cylinders had long been at their present pressure. A reservoir keeps its own unless measured."""
        if self._reservoirs and reservoir_pressure is not None and len(reservoir_pressure):
            self._reservoirs.take_on(reservoir_pressure)
        pressure = self._axles["pressure"].copy()
        if self._flowing:
            self._flowing.settle(pressure)
            self.pipe_pressure = self._flowing.read()
        elif self._layout.train.brake_pipe:
            self._lagging = LaggingPipe(self._layout, self._period, pressure)

    def inject(self, fault: Fault) -> None:
        for part in (self._reservoirs, self._flowing):
            if part:
                part.inject(fault)

    def step(self, applied: Applied) -> Floats:
        """The pressure that each cylinder is to be filled to during the next period."""
        demand = applied.cylinder_demand
        if self._lagging:
            demand = self._lagging.step(demand)
        elif self._flowing:
            demand = self._flowing.step(applied)
            self.pipe_pressure = self._flowing.read()
        if self._reservoirs:
            self._reservoirs.step()
            self.reservoir_pressure, self.reservoir_reading = self._reservoirs.read()
        if applied.independent_brake:
            layout = self._layout
            demand = np.maximum(demand, applied.independent_brake * layout.independent * layout.service_pressure)
        return demand
