"""A car's distributor turns a drop in the pipe into a cylinder pressure. docs/air.md lists its states."""

import numpy as np

from railhil.compiling import Record, Records, compiled, record
from railhil.frames import Floats
from railhil.model.air import ATMOSPHERE, BrakePipe, Distributor
from railhil.model.layout import Layout
from railhil_twin.air.orifice import after_venting, conductance, passed

# Drops count from `reference`, the control reservoir's pressure. `lowest` is the pipe's during this application.
_DISTRIBUTOR = record(
    """
    start_drop zero_drop gain most first_step first_rate fill_rate release_rate
    chamber_volume chamber_hole chamber_drop charging_hole
    pipe reference lowest chamber outlet
    """,
    "direct_release cell state",
)
READY, ACCELERATING, FIRST_STEP, APPLIED = range(4)

_FIRST_STEP_TIME = 0.5  # s (published)
# The rest are assumed.
_INSENSITIVITY = 30e3 / 60  # Pa/s; a pipe that sinks more slowly takes the reference with it
_REFERENCE_LAG = 5.0  # s, behind a pipe that rises
_RELEASING_RISE = 20e3  # Pa, that ends an application where release is direct
_READY_AGAIN = 0.5  # of the drop at which the chamber opens


def build_distributors(pipe: BrakePipe, settings: Distributor, layout: Layout) -> Records:
    cars, first = np.zeros(layout.cars, _DISTRIBUTOR), layout.car_first_axle
    for name in ("start_drop", "zero_drop", "chamber_volume", "chamber_drop"):
        cars[name] = getattr(settings, name)
    cars["chamber_hole"], cars["charging_hole"] = (
        conductance(settings.chamber_bore),
        conductance(settings.charging_bore),
    )
    cars["direct_release"] = settings.release == "direct"

    service, train = layout.service_pressure[first], layout.train
    emergency = service * max(train.emergency_deceleration / train.service_deceleration, 1.0)
    cars["gain"] = service / (settings.full_drop - settings.zero_drop)
    cars["most"] = most = np.minimum(emergency, layout.max_pressure[first])
    cars["first_step"] = np.minimum(settings.first_step, most / 2)

    # The chokes are sized so that the cylinder, which trails by its own lag, takes the mode's times.
    fill, release = (np.maximum(time - layout.brake_lag[first], 1e-3) for time in pipe.times)
    first_time = np.minimum(_FIRST_STEP_TIME, fill / 2) * (settings.first_step > 0)
    cars["first_rate"] = cars["first_step"] / np.maximum(first_time, 1e-6)
    cars["fill_rate"] = (0.95 * most - cars["first_step"]) / (fill - first_time)
    cars["release_rate"] = (np.arccosh(1 + most / ATMOSPHERE) - np.arccosh(1 + 0.05 * most / ATMOSPHERE)) / release
    return cars


def settle_distributors(cars: Records, running: Floats, pipe: Floats) -> None:
    """As if the pipe had long ago fallen from the one pressure to the other."""
    drop = running - pipe
    applied = drop > cars["start_drop"]
    cars["reference"], cars["pipe"], cars["lowest"] = running, pipe, pipe
    cars["state"], cars["chamber"] = np.where(applied, APPLIED, READY), pipe * applied
    cars["outlet"] = np.clip(cars["gain"] * (drop - cars["zero_drop"]), 0.0, cars["most"])


@compiled
def _lapped(car: Record) -> float:
    """The pipe pressure that the cylinder has answered so far. A dip too brief for it to follow does not count."""
    return float(max(car.lowest, car.reference - car.zero_drop - car.outlet / car.gain))


@compiled
def _next_state(car: Record) -> int:
    drop = car.reference - car.pipe
    if car.state == READY:
        return ACCELERATING if drop > car.chamber_drop else READY
    if drop < _READY_AGAIN * car.chamber_drop:
        return READY
    if car.state == ACCELERATING:
        return FIRST_STEP if drop > car.start_drop else ACCELERATING
    if car.state == FIRST_STEP:
        return APPLIED if car.outlet >= car.first_step else FIRST_STEP
    return READY if car.direct_release and car.pipe > _lapped(car) + _RELEASING_RISE else APPLIED


@compiled
def _wanted(car: Record) -> float:
    """`gain (drop - zero_drop)`. With direct release it never falls, until it falls to nothing."""
    wanted = 0.0
    if car.state == FIRST_STEP:
        wanted = car.first_step
    elif car.state == APPLIED:
        least = car.outlet if car.direct_release else 0.0
        wanted = max(car.gain * (car.reference - car.pipe - car.zero_drop), least)
    return float(min(wanted, car.most))


@compiled
def step_distributor(car: Record, cell: Record, cell_volume: float, step: float) -> None:
    car.pipe = cell.pressure
    before, car.state = car.state, _next_state(car)
    if car.state == READY:
        if before == APPLIED and car.direct_release:  # it forgets the running pressure, and so can be exhausted
            car.reference = _lapped(car)
        gap = car.pipe - car.reference
        car.reference += gap * step / _REFERENCE_LAG if gap > 0 else max(gap, -_INSENSITIVITY * step)
        car.chamber, car.lowest = 0.0, car.pipe
    else:
        car.lowest = min(car.lowest, car.pipe)
        if car.chamber_volume > 0:
            air = passed(cell.pressure, cell_volume, car.chamber, car.chamber_volume, car.chamber_hole, step)
            cell.pressure -= air / cell_volume
            car.chamber += air / car.chamber_volume

    wanted = _wanted(car)
    if wanted > car.outlet:
        rate = car.first_rate if car.outlet < car.first_step else car.fill_rate
        car.outlet = min(car.outlet + rate * step, wanted)
    elif wanted < car.outlet:
        car.outlet = max(after_venting(car.outlet, 1.0, car.release_rate, step), wanted)


@compiled
def charge_reservoir(car: Record, cell: Record, cell_volume: float, reservoir: Record, step: float) -> None:
    """Through a choke and a check valve."""
    air = passed(cell.pressure, cell_volume, reservoir.pressure, reservoir.volume, car.charging_hole, step)
    cell.pressure -= air / cell_volume
    reservoir.pressure += air / reservoir.volume
