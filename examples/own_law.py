"""A deceleration law of your own: railhil run service-stop --law deceleration=examples/own_law.py:IntegralBrake"""

import numpy as np

from railhil_lab.api import DecelerationCommand, Layout, State

GAIN = 0.8  # 1/s


class IntegralBrake:
    """The demand, plus the integral of what the train falls short of it. Air brake only."""

    def __init__(self, layout: Layout, period: float, settings: object) -> None:
        self.layout, self.period = layout, period
        self.correction = 0.0

    def step(self, state: State) -> DecelerationCommand:
        demand = state.demand.brake
        if demand == 0:
            self.correction = 0.0
        elif state.motion.speed > 1:
            shortfall = demand + state.motion.acceleration
            self.correction = float(np.clip(self.correction + GAIN * shortfall * self.period, -demand / 2, demand / 2))
        pressure = self.layout.open_loop_pressure(demand + self.correction, state.sensors.car_mass)
        return DecelerationCommand(cylinder_demand=pressure, regeneration_torque=np.zeros(self.layout.axles))

    def tune(self, settings: object) -> None:
        """Called with the role's new settings after a Tune call. This law has none."""
