"""Isothermal air in a pipe, with mass flow `q` and outflow `s` a metre:

    (A / R T) dp/dt + dq/dx = -s
    dq/dt + A dp/dx = -f q |q| R T / (2 D A p)

Pressures lie in the cells and flows between them. The two leapfrog, and friction is implicit.
"""

import math

import numpy as np

from railhil.compiling import Record, Records, compiled, entry_point, record
from railhil.model.air import ATMOSPHERE, RT, PipeFlow
from railhil_twin.air.orifice import flow, passed

_PIPE = record("step spacing bore area cell_volume resistance", "substeps")
# `flow` goes to the cell behind, in kg/s. `hole` is the conductance of all that leaks from the cell.
_CELL = record("pressure flow hole")

_SPACING = 10.0  # m, roughly
_SHORTEST_PIPE = 5.0  # m
_MOST_CELLS = 1000
_LONGEST_STEP = 0.005  # s; sound then crosses less than a third of the shortest cell

_VISCOSITY = 1.81e-5  # Pa s
_LAMINAR, _TURBULENT, _ROUGH = 2e3, 4e3, 4e4  # Reynolds numbers


def build_pipe(settings: PipeFlow, length: float, period: float) -> tuple[Records, Records]:
    """The pipe and its cells, which are even whatever the cars' lengths."""
    length = max(length, _SHORTEST_PIPE)
    cells = np.zeros(min(math.ceil(length / _SPACING), _MOST_CELLS), _CELL)
    pipe = np.zeros(1, _PIPE)
    pipe["substeps"] = math.ceil(period / _LONGEST_STEP - 1e-9)
    pipe["step"], pipe["spacing"] = period / pipe["substeps"], length / len(cells)
    pipe["bore"], pipe["area"], pipe["resistance"] = settings.bore, math.pi / 4 * settings.bore**2, settings.resistance
    pipe["cell_volume"] = pipe["area"] * pipe["spacing"]
    return pipe, cells


@compiled
def _friction(pipe: Record, index: int, mass_flow: float) -> float:
    """`f |q| R T / (2 D A)`. Outside the two published ranges, `f` is bridged and then held (assumed)."""
    flow_per_reynolds = pipe.area * _VISCOSITY / pipe.bore
    reynolds = abs(mass_flow) / flow_per_reynolds
    f_reynolds = 64.0
    if reynolds > _LAMINAR:
        turbulent = 0.13977 * min(max(reynolds, _TURBULENT), _ROUGH) ** -0.11781
        share = min((reynolds - _LAMINAR) / (_TURBULENT - _LAMINAR), 1.0)
        f_reynolds = reynolds * (share * turbulent + (1 - share) * 64 / _LAMINAR)
    # The driver's valve is at the front of the first cell, half a cell further away than its middle.
    resistance = pipe.resistance * (1.5 if index == 0 else 1.0)
    friction: float = resistance * f_reynolds * flow_per_reynolds * RT / (2 * pipe.bore * pipe.area)
    return friction


@compiled
def step_flow(pipe: Record, cells: Records) -> None:
    arriving = 0.0
    for index in range(len(cells)):
        cell = cells[index]
        if index + 1 < len(cells):
            behind = cells[index + 1].pressure
            pushed = cell.flow + pipe.step * pipe.area * (cell.pressure - behind) / pipe.spacing
            absolute = ATMOSPHERE + (cell.pressure + behind) / 2
            cell.flow = pushed / (1 + pipe.step * _friction(pipe, index, cell.flow) / max(absolute, 1.0))
        gained = (arriving - cell.flow) * RT * pipe.step
        if cell.hole > 0:  # the air's inertia can leave a burst pipe below the atmosphere, which then flows in
            gained -= passed(cell.pressure, pipe.cell_volume, 0.0, np.inf, cell.hole, pipe.step)
            gained += passed(0.0, np.inf, cell.pressure, pipe.cell_volume, cell.hole, pipe.step)
        cell.pressure += gained / pipe.cell_volume
        arriving = cell.flow


@entry_point
def make_steady(pipes: Records, cells: Records, wanted: float, supply: float, feed: float) -> None:
    """The pipe of a valve that holds its head at `wanted`, as far as the conductance `feed` can make up the leaks.

    The rear's pressure is found by bisection, since the head's pressure and the flow both rise with it.
    """
    pipe, low, high = pipes[0], 0.0, wanted
    for _ in range(50):
        pressure = rear = (low + high) / 2
        mass_flow = 0.0
        for index in range(len(cells) - 1, -1, -1):
            loss = 2 * pipe.spacing * _friction(pipe, index, mass_flow) * mass_flow / pipe.area  # of p^2
            pressure = math.sqrt((pressure + ATMOSPHERE) ** 2 + loss) - ATMOSPHERE
            cells[index].pressure, cells[index].flow = pressure, mass_flow
            mass_flow += flow(pressure, 0.0, cells[index].hole) / RT
        if pressure <= wanted and mass_flow * RT <= flow(supply, pressure, feed):
            low = rear
        else:
            high = rear
