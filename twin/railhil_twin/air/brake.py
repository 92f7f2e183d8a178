"""What stands between the commands and the dump valves."""

import numpy as np

from railhil.compiling import Records
from railhil.frames import Applied, Floats
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil_twin.air.lagging_pipe import BrakePipe
from railhil_twin.air.reservoirs import Reservoirs


class AirBrake:
    """The three arrays are by car, in Pa above the atmosphere, and empty where the train has no such part."""

    def __init__(self, scenario: Scenario, layout: Layout, axles: Records) -> None:
        self._layout, self._period, self._axles = layout, scenario.period, axles
        self.reservoir_pressure = self.reservoir_reading = self.pipe_pressure = np.zeros(0)
        supply = layout.train.air_supply
        self._reservoirs = supply and Reservoirs(supply, scenario, layout, axles)
        self.settle()
        if self._reservoirs:
            self.reservoir_pressure, self.reservoir_reading = self._reservoirs.read()

    def settle(self) -> None:
        """As if the cylinders had long been at their present pressure."""
        pressure = self._axles["pressure"].copy()
        self._pipe = self._layout.train.brake_pipe and BrakePipe(self._layout, self._period, pressure)

    def inject(self, fault: Fault) -> None:
        if self._reservoirs:
            self._reservoirs.inject(fault)

    def step(self, applied: Applied) -> Floats:
        """The pressure that each cylinder is to be filled to during the next period."""
        demand = self._pipe.step(applied.cylinder_demand) if self._pipe else applied.cylinder_demand
        if self._reservoirs:
            self._reservoirs.step()
            self.reservoir_pressure, self.reservoir_reading = self._reservoirs.read()
        if applied.independent_brake:
            layout = self._layout
            demand = np.maximum(demand, applied.independent_brake * layout.independent * layout.service_pressure)
        return demand
