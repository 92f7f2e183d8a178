"""Finite air: a reservoir on each car, and the compressor that fills them."""

import numpy as np

from railhil.compiling import Record, Records, compiled, entry_point, record
from railhil.frames import Floats
from railhil.model.air import ATMOSPHERE, AirSupply
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil_twin.air.orifice import after_venting, conductance

# One for each car, and then the main reservoir if there is one. Those not `on_compressor` charge from the pipe.
_RESERVOIR = record("volume pressure leak", "first_axle end_axle on_compressor")
_COMPRESSOR = record("period delivery cut_in cut_out", "state")
_IDLE, _LOADED, _STOPPED = range(3)
_UNLIMITED_HEAD = 310e3  # Pa over the pipe (assumed: that of the default cut-in over the default pipe)
_NOISE_STREAM = 100  # well clear of the streams that the twin spawns from the same seed


@compiled
def _deliver(compressor: Record, reservoirs: Records) -> None:
    """Behind check valves on one line, the emptiest fill first: `sum V max(level - p, 0)` is the air delivered."""
    level = compressor.cut_out
    for _ in range(len(reservoirs)):  # each pass but the last rules out a reservoir
        air, volume = compressor.delivery * ATMOSPHERE * compressor.period, 0.0
        for reservoir in reservoirs:
            if reservoir.on_compressor and reservoir.pressure <= level:
                air += reservoir.pressure * reservoir.volume
                volume += reservoir.volume
        if air >= level * volume:
            break
        level = air / volume
    for reservoir in reservoirs:
        if reservoir.on_compressor:
            reservoir.pressure = max(reservoir.pressure, level)
    if level == compressor.cut_out:
        compressor.state = _IDLE


@compiled
def _offer(reservoir: Record, axles: Records, intake: Floats) -> None:
    """The cylinders may fill towards the pressure that would be left if all did so: backward Euler over a tick."""
    level = reservoir.pressure
    for _ in range(reservoir.first_axle, reservoir.end_axle):
        air, volume = reservoir.pressure * reservoir.volume, reservoir.volume
        for index in range(reservoir.first_axle, reservoir.end_axle):
            if axles[index].pressure < level:
                air += axles[index].pressure * intake[index]
                volume += intake[index]
        level = air / volume
    for index in range(reservoir.first_axle, reservoir.end_axle):
        axles[index].supply_pressure = level


@entry_point
def _step(compressors: Records, reservoirs: Records, axles: Records, intake: Floats) -> None:
    compressor, lowest = compressors[0], np.inf
    for reservoir in reservoirs:
        for index in range(reservoir.first_axle, reservoir.end_axle):
            reservoir.pressure -= axles[index].air_drawn / reservoir.volume
            axles[index].air_drawn = 0.0
        reservoir.pressure = after_venting(reservoir.pressure, reservoir.volume, reservoir.leak, compressor.period)
        if reservoir.on_compressor:
            lowest = min(lowest, reservoir.pressure)
    if compressor.state == _IDLE and lowest < compressor.cut_in:
        compressor.state = _LOADED
    if compressor.state == _LOADED:
        _deliver(compressor, reservoirs)
    for reservoir in reservoirs:
        _offer(reservoir, axles, intake)


def unlimited(cars: int, pipe_pressure: float) -> Records:
    """What a flowing pipe draws on where the train has no `air_supply`."""
    reservoirs = np.zeros(cars + 1, _RESERVOIR)
    reservoirs["volume"], reservoirs["on_compressor"] = np.inf, 1
    reservoirs["pressure"] = pipe_pressure + _UNLIMITED_HEAD
    return reservoirs


class Reservoirs:
    """Each step books what the cylinders drew during the last tick, and says what they can have during the next."""

    def __init__(self, supply: AirSupply, scenario: Scenario, layout: Layout, axles: Records) -> None:
        self._axles = axles
        self._compressor = compressor = np.zeros(1, _COMPRESSOR)
        compressor["period"], compressor["delivery"] = scenario.period, supply.compressor.delivery_for(layout.cars)
        compressor["cut_in"], compressor["cut_out"] = supply.compressor.cut_in, supply.compressor.cut_out
        compressor["state"] = _IDLE if supply.compressor.enabled else _STOPPED

        self.records = reservoirs = np.zeros(layout.cars + layout.has_flowing_pipe, _RESERVOIR)
        reservoirs["volume"], reservoirs["on_compressor"] = supply.main_reservoir_volume, 1
        reservoirs["pressure"] = supply.pressure_at_start
        cars = reservoirs[: layout.cars]
        cars["volume"] = layout.per_car(lambda vehicle: vehicle.brake.reservoir_volume or supply.reservoir_volume)
        cars["first_axle"], cars["end_axle"] = layout.car_first_axle, layout.car_first_axle + layout.car_axles
        cars["on_compressor"] = ~layout.car_charges_from_pipe
        self._pressure = cars["pressure"]
        # The air that a cylinder takes in one tick, for each Pa that it lacks.
        self._intake = -np.expm1(-scenario.period / layout.brake_lag) * axles["cylinder_volume"]

        self._noise = scenario.train.sensors.pressure_noise * scenario.actual.sensor_error
        self._random = np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=(_NOISE_STREAM,)))
        _step(compressor.copy(), reservoirs.copy(), axles.copy(), self._intake)  # so that no tick compiles

    def inject(self, fault: Fault) -> None:
        if leak := fault.reservoir_leak:
            self.records["leak"][leak.car - 1] = conductance(leak.diameter)
        if fault.compressor:
            self._compressor["state"] = _STOPPED if fault.compressor == "failed" else _IDLE

    def take_on(self, measured: Floats) -> None:
        """NaN leaves a car's as it is."""
        np.copyto(self._pressure, np.maximum(measured, 0.0), where=np.isfinite(measured))
        self._axles["air_drawn"] = 0.0

    def step(self) -> None:
        _step(self._compressor, self.records, self._axles, self._intake)

    def read(self) -> tuple[Floats, Floats]:
        """The true pressures and what the sensors make of them, in new arrays."""
        pressure = self._pressure.copy()
        return pressure, pressure + self._noise * self._random.standard_normal(len(pressure))
