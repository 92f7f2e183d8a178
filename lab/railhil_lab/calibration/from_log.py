"""A logger's file as the twin's inputs."""

import numpy as np

from railhil.errors import InputError
from railhil.frames import Floats
from railhil.model.air import Distributor
from railhil.model.layout import Layout
from railhil_lab.calibration.measured import Drive, Measured, listed, logged, smoothed
from railhil_lab.logs.log import Log
from railhil_lab.logs.usage import summary

_LARGEST_ZERO_ERROR = 30e3  # Pa; a cylinder that never reads less was never released
_ZERO_BAND = 5e3  # Pa
_POSITION_TOLERANCE = 0.02


def from_log(log: Log, name: str, layout: Layout) -> Measured:
    if not logged(log.speed):
        raise _lacking(log, f"{name}: there is no usable speed, which the twin is held against")
    notes, doubts = list(log.notes), log.doubts or ([] if log.complete else ["the log is incomplete"])
    pressure = above_zero(log.cylinder_pressure, log.period)
    demand, demand_from = _demand(log, layout)
    if not logged(pressure).any() and not logged(demand):
        wanted = "cylinder_N, brake_demand, brake_handle or pipe_pressure"
        raise _lacking(log, f"{name}: nothing says how hard the train braked; the twin needs a column of {wanted}")
    if demand_from is Drive.pipe and not logged(pressure).any():
        doubts.append("the demand was inferred from the brake pipe, whose pressure already lags the driver's valve")
    if any(layout.max_regeneration):
        notes.append("The train has an electric brake, which a log does not show. It is taken to have been off.")
    emergency = log.emergency > 0.5
    full = layout.emergency(layout.car_mass).cylinder_demand
    service = np.minimum(np.outer(demand, layout.service_pressure), layout.max_pressure)
    return Measured(
        name=name,
        period=log.period,
        start=log.start,
        speed=log.speed,
        gradient=log.gradient,
        acceleration=log.acceleration,
        coupler_force=log.coupler_force,
        cylinder_pressure=pressure,
        axle_pressure=for_every_car(pressure, layout, log.period, notes)[:, layout.axle_car],
        cylinder_demand=service + np.nan_to_num(log.emergency)[:, None] * np.maximum(full - service, 0.0),
        emergency=emergency,
        independent_brake=np.zeros(len(demand)),
        under_power=log.traction_demand > 0.01,
        sliding=np.zeros(len(demand), dtype=bool),
        demand_from=demand_from,
        from_the_handle=demand_from is Drive.demand,
        sample_time=_sample_time(log),
        notes=notes,
        columns=summary(log),
        doubts=doubts + _against_position(log),
        contradictory=bool(log.doubts),
        damaged=not log.complete,
    )


def _lacking(log: Log, cause: str) -> InputError:
    return InputError("\n  ".join([cause, *summary(log), *log.notes]))


def above_zero(pressure: Floats, period: float) -> Floats:
    """Takes off each sensor's zero error, and the noise of a released cylinder, which the twin would brake with."""
    pressure = pressure.copy()
    for column in pressure.T:
        if logged(column):
            steady = smoothed(column, round(0.5 / period))
            lowest = np.nanpercentile(steady, 1)
            if abs(lowest) < _LARGEST_ZERO_ERROR:
                column -= (zero := np.median(steady[steady < lowest + _ZERO_BAND]))
                column[(steady < zero + _ZERO_BAND / 2) & np.isfinite(column)] = 0.0
    return pressure


def for_every_car(pressure: Floats, layout: Layout, period: float, notes: list[str]) -> Floats:
    """Where a car has no reading, it follows the nearest of its kind that has, later or sooner by the pipe's delay."""
    first, fitted = layout.car_first_axle, logged(pressure)
    service, delay, independent = layout.service_pressure[first], layout.pipe_delay[first], layout.independent[first]
    peak = np.fmax(np.fmax.reduce(pressure, axis=0), 0.0) / service
    filled, time = pressure.copy(), np.arange(len(pressure)) * period
    followers: dict[int, list[int]] = {}
    for car in np.flatnonzero(np.isnan(pressure).any(axis=0)).tolist():
        alike = np.array([vehicle == layout.vehicles[car] for vehicle in layout.vehicles])
        for mask in (fitted & alike, fitted & (independent == independent[car]), fitted):
            # One that is cut out speaks for no other.
            pool = np.flatnonzero(mask & (peak >= peak[mask].max(initial=0.0) / 2))
            for lender in pool[np.abs(pool - car).argsort(kind="stable")].tolist():
                if (lent := np.isnan(filled[:, car]) & np.isfinite(pressure[:, lender])).any():
                    known = np.isfinite(pressure[:, lender])
                    then = time[lent] - (delay[car] - delay[lender])
                    filled[lent, car] = np.interp(then, time[known], pressure[known, lender])
                    filled[lent, car] *= service[car] / service[lender]
                    followers.setdefault(lender + 1, []).append(car + 1)
    for lender, cars in followers.items():
        notes.append(f"Where car {listed(cars)} has no cylinder pressure, it is taken to follow car {lender}.")
    return filled


def _demand(log: Log, layout: Layout) -> tuple[Floats, Drive]:
    """As a share of full service."""
    if logged(log.brake_demand):
        return np.abs(log.brake_demand) / layout.train.service_deceleration, Drive.demand
    if logged(log.brake_handle):
        return np.maximum(log.brake_handle, 0.0), Drive.demand
    if logged(log.pipe_pressure):
        pipe = layout.train.brake_pipe
        valve = pipe.flow.distributor if pipe and pipe.flow else Distributor()
        drop = np.nanmax(smoothed(log.pipe_pressure, round(2 / log.period))) - log.pipe_pressure
        return np.clip((drop - valve.zero_drop) / (valve.full_drop - valve.zero_drop), 0.0, 1.0), Drive.pipe
    # An emergency flag alone is the whole demand only if nothing else shows a service application.
    alone = logged(log.emergency) and not logged(log.cylinder_pressure).any()
    return log.emergency * (0.0 if alone else np.nan), Drive.demand


def _sample_time(log: Log) -> float:
    """Between a slow logger's samples the reader draws straight lines, so every channel bends only at them."""
    table = np.column_stack([log.speed, log.cylinder_pressure, log.acceleration])
    bends = np.abs(np.diff(table, 2, axis=0)) > 1e-9 * np.fmax.reduce(np.abs(table), axis=0)
    share = bends.any(axis=1)[np.abs(np.diff(log.speed)[1:]) > 0]
    # A sample bends the means of two or three rows.
    return float(2.5 * log.period / share.mean()) if share.any() and share.mean() < 0.8 else 0.0


def _against_position(log: Log) -> list[str]:
    steps = np.diff(log.position)
    both = np.isfinite(steps + log.speed[1:]) & (np.abs(steps) < 1000)  # a larger step is a new origin
    by_speed, by_position = abs(log.speed[1:][both].sum()) * log.period, abs(steps[both].sum())
    if by_speed < 100 or abs(by_position - by_speed) < _POSITION_TOLERANCE * by_speed + 5:
        return []
    return [f"the speed adds up to {by_speed:.0f} m, but the position moves by {by_position:.0f} m"]
