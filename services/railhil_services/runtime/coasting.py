"""Made-up sensors, for the times when no train supplies any."""

import numpy as np

from railhil.frames import Sensors
from railhil.model.layout import Layout


def coasting_sensors(layout: Layout, speed: float) -> Sensors:
    """Those of the nominal train on the level, with its reservoirs as they are when a run starts."""
    by_axle, by_car = np.zeros(layout.axles), np.zeros(layout.cars)
    sensors = Sensors(by_axle + speed, by_car, by_axle, by_car[1:], by_axle, layout.car_mass, True)
    if supply := layout.train.air_supply:
        start = supply.pressure_at_start
        sensors.reservoir_pressure = by_car + start
        if layout.train.brake_pipe and (flow := layout.train.brake_pipe.flow):
            sensors.reservoir_pressure[layout.car_charges_from_pipe] = min(start, flow.pressure)
    return sensors
