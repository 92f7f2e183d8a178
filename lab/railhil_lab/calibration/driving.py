"""Drives the twin through an episode."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from railhil.frames import Floats, Seed
from railhil.model.base import FORMAT
from railhil.model.scenario import Actual, Scenario, Start
from railhil.model.track import Track
from railhil.model.train import Train, Vehicle
from railhil_lab.calibration.episodes import Episode
from railhil_lab.calibration.measured import Drive
from railhil_twin import Twin

_AT_ONCE = 0.001  # s
_LONGEST_OVERRUN = 300.0  # s
_MOST_DAMPING = 50.0  # N s/m for each kg; much more would shorten the twin's step


@dataclass
class Trace:
    """The twin's means over each row, from the movement's row `first`. Speeds count along the way."""

    first: int
    speed: Floats
    cylinder_pressure: Floats  # a column a car
    coupler_force: Floats


def drive_twin(train: Train, episode: Episode, first: int, drive: Drive, until_speed: float | None = None) -> Trace:
    """Up to the episode's end. With `until_speed`, the last inputs then stay until the twin is that slow."""
    measured, movement = episode.measured, episode.movement
    rows, imposed = episode.rows(first), drive is Drive.pressure
    ticks = 1 if imposed or train.brake_pipe is None else 2  # a pipe is stepped only once a tick
    twin = Twin(_scenario(train, episode, first, drive, ticks / measured.period))
    layout, applied = twin.layout, twin.layout.released()
    pressure, demand = measured.axle_pressure[rows], measured.cylinder_demand[rows]
    if measured.from_the_handle and not imposed and (tested := train.brake_as_tested) and tested.demand_ramp > 0:
        most = layout.service_pressure * measured.period / tested.demand_ramp
        demand = np.where(measured.emergency[rows, None], demand, _ramped(demand, most))
    torque = None if measured.motor_force is None else measured.motor_force[rows] / layout.force_per_torque
    if not imposed and first == episode.onset == 0:  # the brake was on before the data begin
        settled = Seed(twin.truth.speed, 0.0, np.where(np.isnan(pressure[0]), demand[0], pressure[0]), 0 * demand[0])
        twin.seed(settled, replace(applied, cylinder_demand=demand[0]))

    frames = [(twin.truth, twin.sensors)]
    count = len(pressure)
    for row in range(count if until_speed is None else count + movement.rows_in(_LONGEST_OVERRUN)):
        if row < count:
            if imposed:
                twin.impose(pressure[row])
            else:
                applied.cylinder_demand, applied.emergency = demand[row], measured.emergency[rows.start + row]
                applied.independent_brake = measured.independent_brake[rows.start + row]
            if torque is not None:
                applied.regeneration_torque = np.maximum(-movement.direction * torque[row], 0.0)
                applied.traction_torque = torque[row] + movement.direction * applied.regeneration_torque
        elif until_speed is not None and movement.direction * frames[-2][0].speed <= until_speed:
            break
        for _ in range(ticks):
            twin.step(applied)
        frames.append((twin.truth, twin.sensors))

    at_edges = np.array([sensors.cylinder_pressure for _, sensors in frames])
    by_axle = at_edges[1:] if imposed else _between(at_edges)
    return Trace(
        first,
        movement.direction * _between(np.array([truth.speed for truth, _ in frames])),
        np.add.reduceat(by_axle, layout.car_first_axle, axis=1) / layout.car_axles,
        _between(np.array([truth.coupler_force for truth, _ in frames])),
    )


def with_calm_couplers(train: Train) -> Train:
    """Cars that rattle in their slack do so differently after the smallest change, which would pass for a slope.

    Without slack and well damped, couplers carry the same mean forces.
    """
    lightest = min(car.mass for car in train.cars)

    def calm(vehicle: Vehicle) -> Vehicle:
        damping = min(2 * (vehicle.coupler.stiffness * lightest) ** 0.5, _MOST_DAMPING * lightest)
        coupler = vehicle.coupler.model_copy(update={"slack": 0.0, "hysteresis": 0.0, "damping": damping})
        return vehicle.model_copy(update={"coupler": coupler})

    return train.model_copy(update={"vehicles": {name: calm(vehicle) for name, vehicle in train.vehicles.items()}})


def _ramped(demand: Floats, most: Floats) -> Floats:
    """The mean over each row of what follows `demand`, but changes by at most so much in a row.

    A row whose mean lies between its neighbours' holds a step from one to the other, and the ramp begins only there.
    """
    means, now = demand.copy(), demand[0]
    for row in range(1, len(demand) - 1):
        before, mean, after = demand[row - 1 : row + 2]
        parts = [(mean, 1.0)]
        if (mean[0] - before[0]) * (after[0] - mean[0]) > 0:
            late = (mean[0] - before[0]) / (after[0] - before[0])
            parts = [(before, 1 - late), (after, late)]
        means[row] = 0.0
        for wanted, share in parts:
            change = np.minimum(np.maximum(wanted - now, -share * most), share * most)
            now = now + change
            means[row] += share * now - change * np.abs(change) / (2 * most)
    means[-1] = now
    return means


def _between(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _scenario(train: Train, episode: Episode, first: int, drive: Drive, rate: float) -> Scenario:
    """On dry rail, with perfect sensors, and with nothing left to chance."""
    changes: dict[str, object] = {
        "vehicles": {name: _plain(car) for name, car in train.vehicles.items()},
        "sanders": (),
    }
    if drive is Drive.pressure:
        changes |= {"brake_pipe": None, "air_supply": None}
    track, speed = _start(episode, first)
    return Scenario.model_construct(
        format=FORMAT,
        train=train.model_copy(update=changes),
        track=track,
        rate=rate,
        start=Start.model_construct(speed=speed, position=0.0),
        actual=Actual.model_construct(mass=episode.measured.mass_factor, sensor_error=0.0),
    )


def _plain(vehicle: Vehicle) -> Vehicle:
    """A motor's measured force has already been through its lag."""
    motor = vehicle.motor and vehicle.motor.model_copy(update={"lag": _AT_ONCE})
    return vehicle.model_copy(
        update={"brake": vehicle.brake.model_copy(update={"friction_scatter": 0}), "motor": motor}
    )


@lru_cache(maxsize=256)
def _start(episode: Episode, first: int) -> tuple[Track, float]:
    """The speed is read off a straight line, since one noisy row would be carried through the whole stop."""
    movement = episode.movement
    end = first + min(max(episode.onset - first, movement.rows_in(0.3), 3), movement.rows_in(3.0))
    speed = np.polyfit(np.arange(end - first) + 0.5, movement.speed[first:end], 1)[1]
    return movement.track(first, episode.last, episode.extra_climb), movement.direction * float(speed)
