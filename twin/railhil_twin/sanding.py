"""Sand, from the hopper to the rail and under the wheels."""

import math

from railhil.compiling import Record, Records, compiled
from railhil.frames import Floats
from railhil.model.sanding import SanderFault
from railhil_twin.cells import CELL_LENGTH, cell_at, cell_number, share_in, swept

_MOVING = 0.01  # m/s; a train held on a climb creeps backwards, but has not reversed
_USUAL_FACTOR = {"weak": 0.3, "misaligned": 0.3, "blocked": 0.0}  # assumed


def inject(sanders: Records, fault: SanderFault) -> None:
    factor = _USUAL_FACTOR.get(fault.mode, 1.0) if fault.factor is None else fault.factor
    for sander in sanders:
        if sander["axle"] != fault.axle - 1:
            continue
        if fault.mode in ("empty", "refilled"):
            sander["left"] = sander["hopper"] if fault.mode == "refilled" else 0.0
        else:
            sander["flow_factor"], sander["on_rail"] = (1.0, factor) if fault.mode == "misaligned" else (factor, 1.0)
            sander["stuck_on"] = fault.mode == "stuck_on"


@compiled
def deliver(sander: Record, calls: Floats, tick: int, speed: float, pull: float, period: float) -> None:
    """`calls` is a ring of past ticks, whose length is a power of two. The sign of `pull` shows the reverser."""
    if pull != 0:
        sander.heading = 1 if pull > 0 else -1
    elif abs(speed) > _MOVING:
        sander.heading = 1 if speed > 0 else -1
    whole, last = int(sander.delay), len(calls) - 1
    newer, older = calls[(tick - whole) & last], calls[(tick - whole - 1) & last]
    opened = (newer + (sander.delay - whole) * (older - newer)) * (sander.heading == sander.facing)
    flow = min(sander.flow, sander.density * abs(speed)) if sander.density > 0 else sander.flow
    flow = sander.flow if sander.stuck_on else opened * flow
    mass = min(sander.flow_factor * flow * period, sander.left)
    sander.left -= mass
    sander.used += mass
    sander.laid = sander.on_rail * mass


@compiled
def strew(cells: Records, sander: Record, trace: Record) -> None:
    """The nozzle is one cell from its axle, so that a cell has all its sand when the wheel gets there."""
    start, end = trace.before + sander.facing * CELL_LENGTH, trace.position + sander.facing * CELL_LENGTH
    for number in swept(cells, start, end):
        cell_at(cells, number).sand += sander.laid * share_in(number, start, end) / CELL_LENGTH


@compiled
def roll_over(cells: Records, trace: Record, carry_over: float) -> None:
    """An axle leaves only part of the sand behind it."""
    under = cell_number(trace.position)
    for number in swept(cells, trace.before, trace.position):
        if number != under:
            cell_at(cells, number).sand *= carry_over


@compiled
def blown_under(cells: Records, sander: Record, trace: Record) -> float:
    """A nozzle aims into the nip, so its own wheel has the sand even without moving on."""
    sand: float = cell_at(cells, cell_number(trace.position) + sander.facing).sand
    return sand if sander.laid > 0 and sander.heading == sander.facing else 0.0


@compiled
def sanded(friction: float, coating: Record, sand: float) -> float:
    """mu = mu_rail + (mu_sand - mu_rail) (1 - exp(-d / d0)), where that is a gain."""
    gain: float = max(coating.sanded_friction - friction, 0.0) * -math.expm1(-sand / coating.sand_density)
    return friction + gain
