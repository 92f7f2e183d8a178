"""How the train moved, as far as a log tells it, and the forces that follow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railhil.control.estimator import Sample
from railhil.control.estimator.application import BRAKE_ON
from railhil.control.estimator.balance import Balance, Forces
from railhil.frames import Bools, Floats, Ints
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY
from railhil_lab.logs.log import Log

SMOOTHING = 2.0  # s, longer than most swings of the couplers
BRAKING, RELEASED = 0.2, 0.07  # m/s2 beyond the running resistance: clearly braked, and hardly at all (assumed)
_MOVING, _STANDING = 1.0, 0.3  # m/s
_HELD = 0.03  # m/s2: a braked train that accelerates less than this stands still


class Motion:
    """Smoothed, and NaN where unknown. `effort` is the deceleration that the brakes must have given."""

    def __init__(self, log: Log, layout: Layout) -> None:
        self.period = log.period
        self.speed = log.speed if np.isfinite(log.speed).any() else integrated_speed(log, layout)
        self.moving: Bools = np.abs(self.speed) > _MOVING
        self.direction = np.where(self.speed < 0, -1.0, 1.0)
        self.ground = self.smooth(rate_of(self.speed, log.period))
        self.gravity = self.smooth(GRAVITY * np.nan_to_num(log.gradient))
        speed, mass = np.abs(self.speed), layout.car_mass
        constant, linear, drag = (
            layout.per_car(lambda vehicle: vehicle.resistance.constant) @ mass,
            layout.per_car(lambda vehicle: vehicle.resistance.linear) @ mass,
            layout.per_car(lambda vehicle: vehicle.resistance.drag).sum() + layout.train.nose_drag,
        )
        self.resistance = (constant + linear * speed + drag * speed**2) / mass.sum()
        self.effort = self.effort_of(self.ground + self.gravity)

    def effort_of(self, felt: Floats) -> Floats:
        return np.where(self.moving, -self.direction * felt - self.resistance, np.nan)

    def smooth(self, values: Floats, time: float = SMOOTHING) -> Floats:
        """A centred mean, which is NaN within half its length of an end or a gap."""
        half = max(round(time / self.period / 2), 1)
        return np.convolve(np.pad(values, half, constant_values=np.nan), np.ones(2 * half + 1), "valid") / (
            2 * half + 1
        )

    def lasts(self, rows: Bools, time: float) -> bool:
        return bool(rows.sum() * self.period >= time)


def rate_of(speed: Floats, period: float) -> Floats:
    return np.gradient(speed, period) if len(speed) > 1 else speed * np.nan


def runs(rows: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False)).tolist()
    return [slice(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def legs(speed: Floats, period: float) -> list[slice]:
    """The log, divided a second into each standstill."""
    second = round(1 / period)
    stops = [
        run.start + second for run in runs(np.abs(speed) < _STANDING) if run.start and run.stop > run.start + second
    ]
    return [slice(start, end) for start, end in zip([0, *stops], [*stops, len(speed)], strict=True)]


def stretches(log: Log, layout: Layout) -> Iterator[tuple[slice, Balance, bool]]:
    """Runs of legs that have the same sensors; each with its balance, and whether its gradient is known."""
    tables = (log.acceleration, log.coupler_force, log.cylinder_pressure, log.gradient[:, None])
    found: list[tuple[slice, list[Bools]]] = []
    for leg in legs(log.speed, log.period):
        masks = [np.isfinite(table[leg]).sum(axis=0) > 0 for table in tables]
        still = not (np.abs(log.speed[leg]) > _STANDING).any()
        if found and (still or all(map(np.array_equal, masks, found[-1][1]))):
            found[-1] = (slice(found[-1][0].start, leg.stop), found[-1][1])
        else:
            found.append((leg, masks))
    for rows, (accelerometers, gauges, pressures, gradient) in found:
        yield rows, Balance(layout, accelerometers, gauges, pressures), bool(gradient[0])


def samples(log: Log, layout: Layout, rows: slice | Ints) -> Iterator[Sample]:
    unknown = np.full(layout.cars, np.nan)
    channels = (
        rate_of(log.speed, log.period),
        log.gradient,
        log.acceleration,
        log.coupler_force,
        log.cylinder_pressure,
    )
    for speed, rate, gradient, felt, couplers, pressures in zip(
        *(c[rows] for c in (log.speed, *channels)), strict=True
    ):
        yield Sample(speed, rate, gradient, felt, couplers, pressures, unknown, layout.car_mass)


def forces(log: Log, motion: Motion, balance: Balance, rows: Ints) -> Forces:
    """Each field has a row for each of `rows`, and a column a group."""
    each = [balance.forces(sample) for sample in samples(replace(log, speed=motion.speed), balance.layout, rows)]
    return Forces(*np.array(each).reshape(len(rows), len(Forces._fields), len(balance.mass)).transpose(1, 0, 2))


def integrated_speed(log: Log, layout: Layout) -> Floats:
    """Back from each stop. NaN unless there are an accelerometer, the gradient, a cylinder pressure and a stop."""
    fitted = np.isfinite(log.acceleration)
    if fitted.any() and np.isfinite(log.gradient).any():
        weights = fitted * layout.car_mass
        mean = (np.nan_to_num(log.acceleration) * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1.0)
        ground = np.nan_to_num(mean - GRAVITY * log.gradient) * fitted.any(axis=1)
        window = np.full(round(1 / log.period), log.period)
        if len(ground) > len(window):
            applied = (log.cylinder_pressure > 4 * BRAKE_ON).any(axis=1) & fitted.any(axis=1)
            calm = np.convolve(np.abs(np.convolve(ground, window, "same")) >= _HELD, window, "same") == 0
            if len(resting := np.flatnonzero(applied & calm)):
                speed = np.cumsum(ground) * log.period
                next_rest = resting[np.minimum(np.searchsorted(resting, np.arange(len(speed))), len(resting) - 1)]
                return speed - speed[next_rest]
    return np.full(len(log.speed), np.nan)
