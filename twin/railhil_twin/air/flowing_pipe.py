"""The automatic air brake with air that flows: the driver's valve, the pipe, and a distributor on each car."""

import numpy as np

from railhil.compiling import Record, Records, compiled, entry_point, record
from railhil.frames import Applied, Floats
from railhil.model.air import BrakePipe, PipeFlow
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil_twin.air.distributor import build_distributors, charge_reservoir, settle_distributors, step_distributor
from railhil_twin.air.orifice import conductance, passed
from railhil_twin.air.pipe_flow import build_pipe, make_steady, step_flow

# The driver's valve works to the pressure `wanted`, which closes `share` of its gap to `handle` in a step.
# The rest are conductances.
_VALVE = record("handle wanted share vent feed assist")
_LEAST_APPLICATION = 0.01  # of full service; less leaves the handle in its running position (assumed)


@compiled
def _regulate(pipe: Record, cell: Record, main: Record, wanted: float, vent: float, feed: float) -> None:
    """A valve lets air out to the atmosphere, or in from the main reservoir, until its cell is as wanted."""
    excess = (cell.pressure - wanted) * pipe.cell_volume
    if excess > 0:
        air = min(passed(cell.pressure, pipe.cell_volume, 0.0, np.inf, vent, pipe.step), excess)
        cell.pressure -= air / pipe.cell_volume
    else:
        air = min(passed(main.pressure, main.volume, cell.pressure, pipe.cell_volume, feed, pipe.step), -excess)
        cell.pressure += air / pipe.cell_volume
        main.pressure -= air / main.volume


@entry_point
def _step(pipes: Records, valves: Records, cells: Records, cars: Records, reservoirs: Records) -> None:
    pipe, valve, main = pipes[0], valves[0], reservoirs[len(cars)]
    for _ in range(pipe.substeps):
        valve.wanted += valve.share * (valve.handle - valve.wanted)
        step_flow(pipe, cells)
        _regulate(pipe, cells[0], main, valve.wanted, valve.vent, valve.feed)
        for index in range(len(cars)):
            car = cars[index]
            cell = cells[car.cell]
            if valve.assist > 0:
                _regulate(pipe, cell, main, valve.wanted, valve.assist, valve.assist)
            if not reservoirs[index].on_compressor:
                charge_reservoir(car, cell, pipe.cell_volume, reservoirs[index], pipe.step)
            step_distributor(car, cell, pipe.cell_volume, pipe.step)


class FlowingPipe:
    """`reservoirs` holds each car's and then the main one. The driver's valve is at the front."""

    def __init__(self, pipe: BrakePipe, flow: PipeFlow, layout: Layout, period: float, reservoirs: Records) -> None:
        self._flow, self._layout, self._reservoirs = flow, layout, reservoirs
        self._weight = layout.inertia / layout.inertia.sum() / layout.service_pressure
        self._pipe, self._cells = build_pipe(flow, layout.length, period)
        self._cars = cars = build_distributors(pipe, flow.distributor, layout)
        self._outlet, self._at_the_cars = cars["outlet"], cars["pipe"]
        self._deepest = min(float((cars["most"] / cars["gain"]).max()) + flow.distributor.zero_drop, flow.pressure)

        self._valves = np.zeros(1, _VALVE)
        self._valve = self._valves[0]
        self._valve["share"] = -np.expm1(-self._pipe["step"][0] / flow.drivers_valve.lag)
        self._valve["feed"] = conductance(flow.drivers_valve.release_bore)
        self._valve["assist"] = conductance(flow.assist_bore) * pipe.electro_pneumatic
        self._service_vent = conductance(flow.drivers_valve.service_bore)
        self._emergency_vent = conductance(flow.drivers_valve.emergency_bore)

        lengths = layout.per_car(lambda vehicle: vehicle.length)
        ends, spacing, last = np.cumsum(lengths), self._pipe["spacing"][0], len(self._cells) - 1
        cars["cell"] = np.minimum((ends - lengths / 2) // spacing, last)
        self._hose_cell = np.minimum(ends // spacing, last).astype(np.int64)
        self._leaks, self._bursts = np.zeros((2, layout.cars))
        self._open_holes()
        self._running = self._make_steady(flow.pressure)
        parts = (self._pipe, self._valves, self._cells, cars, reservoirs)
        _step(*(part.copy() for part in parts))  # so that no tick compiles

    def charge_reservoirs(self, in_cylinders: Floats) -> None:
        """At the start, a wagon's reservoir has had the running pressure, and has given its cylinders this air."""
        cars = self._reservoirs[:-1]
        left = np.maximum(self._running - self._layout.sum_by_car(in_cylinders) / cars["volume"], 0.0)
        cars["pressure"] = np.where(cars["on_compressor"], cars["pressure"], np.minimum(cars["pressure"], left))

    def settle(self, cylinder_pressure: Floats) -> None:
        layout = self._layout
        # A locomotive's cylinders may be on its independent brake, so the wagons' tell what the pipe is doing.
        weight = layout.inertia * (1.0 if layout.independent.all() else 1 - layout.independent)
        application = float(np.average(cylinder_pressure / layout.service_pressure, weights=weight))
        self._valve["wanted"] = head = self._pressure_for(application)
        settle_distributors(self._cars, self._running, self._make_steady(head))

    def inject(self, fault: Fault) -> None:
        if leak := fault.pipe_leak:
            self._leaks[leak.car - 1] = conductance(leak.diameter)
        if burst := fault.pipe_burst:
            open_ends = 1 if burst.car == self._layout.cars else 2
            self._bursts[burst.car - 1] = open_ends * conductance(self._flow.bore)
            self._valve["assist"] = 0.0  # its cable parts too, or its valves would keep the pipe filled
        self._open_holes()

    def step(self, applied: Applied) -> Floats:
        """The outlets' pressures, by axle."""
        if applied.emergency:
            self._valve["handle"] = self._valve["wanted"] = 0.0
            self._valve["vent"] = self._emergency_vent
        else:
            self._valve["handle"] = self._pressure_for(float(applied.cylinder_demand @ self._weight))
            self._valve["vent"] = self._service_vent
        _step(self._pipe, self._valves, self._cells, self._cars, self._reservoirs)
        outlets: Floats = self._outlet[self._layout.axle_car]
        return outlets

    def read(self) -> Floats:
        """The pipe's pressure at each distributor, in a new array."""
        pressure: Floats = self._at_the_cars.copy()
        return pressure

    def _pressure_for(self, application: float) -> float:
        """The distributors' characteristic, backwards."""
        flow, distributor = self._flow, self._flow.distributor
        if application < _LEAST_APPLICATION:
            return flow.pressure
        drop = distributor.zero_drop + application * (distributor.full_drop - distributor.zero_drop)
        return flow.pressure - min(drop, self._deepest)

    def _open_holes(self) -> None:
        count, leaks = len(self._cells), self._leaks + conductance(self._flow.leak)
        at_the_cars = np.bincount(self._cars["cell"], leaks, count)
        self._cells["hole"] = at_the_cars + np.bincount(self._hose_cell, self._bursts, count)

    def _make_steady(self, head: float) -> Floats:
        """Returns the pressure at each car. A main reservoir that is too low finds the pipe charged all the same."""
        supply = max(float(self._reservoirs["pressure"][-1]), self._flow.pressure)
        make_steady(self._pipe, self._cells, head, supply, float(self._valve["feed"]))
        pressure: Floats = self._cells["pressure"][self._cars["cell"]]
        return pressure
