"""One brake application, averaged as the paper does: from 63.2 % of the steady cylinder pressure until the stop."""

import numpy as np

from railhil.compiling import entry_point
from railhil.control.estimator import diagnosis
from railhil.control.estimator.balance import Balance, Forces
from railhil.control.estimator.offsets import Offsets
from railhil.frames import BrakeApplication, CarForce, Floats
from railhil.model.control import EstimatorSettings
from railhil.model.units import GRAVITY

BRAKE_ON = 25e3  # Pa
COVERAGE = 1.96  # standard deviations in a 95 % interval

_RISEN = 0.632
_SHORTEST = 1.0  # s
_MOST_ROWS = 512
_STRETCHING = 1.0  # m/s; below it, the front of a train may move while its rear is still held
_STARVED = 0.8  # of its peers' pressure
_PROOF = 0.9  # of a group's design force over its weight, that another group must have put down (assumed)
_LEAST_FRICTION = 0.005  # that a locked wheel still has (assumed)


class Application:
    """Its rows are sums over runs of samples. The runs double in length whenever there are too many."""

    def __init__(self, start: float, initial_speed: float, period: float) -> None:
        self._start, self._initial_speed, self._period = start, initial_speed, period
        self._rows = np.zeros((0, 0, 0))  # by line, row and group
        self._used = 0
        self._per_row = 1

    def add(self, time: float, speed: float, forces: Forces) -> None:
        """The last three lines hold a row's time, its speed and its count of samples."""
        if not self._used:
            self._rows = np.zeros((len(forces) + 3, _MOST_ROWS, len(forces.measured)))
        rows = self._rows
        if not self._used or rows[-1, self._used - 1, 0] == self._per_row:
            if self._used == _MOST_ROWS:
                self._used, self._per_row = _MOST_ROWS // 2, 2 * self._per_row
                rows[:, : self._used] = rows[:, ::2] + rows[:, 1::2]
                rows[:, self._used :] = 0.0
            self._used += 1
        _add_to_row(rows, self._used - 1, tuple(forces), float(time), float(speed))

    def summary(
        self, balance: Balance, offsets: Offsets, settings: EstimatorSettings, finished: bool
    ) -> BrakeApplication | None:
        """None while it is too short to say anything."""
        sums = self._rows[:, : self._used]
        counts = sums[-1]
        means = Forces(*(sums[:-3] / counts))
        inside = _windows(means.pressure)
        samples = (counts * inside).sum(axis=0)
        if samples.max() * self._period < _SHORTEST:
            return None
        mean = Forces(*((sums[:-3] * inside).sum(axis=1) / samples))
        speed = float((sums[-2] * inside).sum() / samples.sum())
        times, half_row = sums[-3] / counts, 0.5 * counts * self._period
        starts = np.where(inside, times - half_row, np.inf).min(axis=0)
        ends = np.where(inside, times + half_row, -np.inf).max(axis=0)

        errors = offsets.errors
        deviation = np.hypot(offsets.error, errors.of_mean(samples * self._period))
        uncertainty = COVERAGE * np.hypot(deviation, errors.of_scale(mean.inertial, mean.coupled))
        pressure, design = mean.pressure, mean.design
        partly_held = balance.layout.has_flowing_pipe and speed < _STRETCHING
        if balance.layout.train.brake_pipe and balance.has_pressures:
            # A sensor behind a closed cock reads low, and must not make the missing force look intended.
            peers, their_design = balance.design_at_peers_pressure(pressure, speed)
            starved = pressure < _STARVED * peers
            pressure, design = np.where(starved, peers, pressure), np.where(starved, their_design, design)

        cars = []
        for group, (first, end) in enumerate(zip(balance.first.tolist(), balance.end.tolist(), strict=True)):
            force, spread, wanted = (float(values[group]) for values in (mean.measured, uncertainty, design))
            if offsets.dragging[group]:
                verdict = diagnosis.DRAGGING
            elif pressure[group] < BRAKE_ON:
                verdict = diagnosis.UNKNOWN if balance.pressure_in_doubt[group] else diagnosis.NOT_BRAKED
            else:
                vehicles = balance.layout.vehicles[first:end]
                verdict = diagnosis.diagnose(force / wanted, spread / wanted, vehicles, settings.weak_below)
                if verdict != diagnosis.HEALTHY and balance.pressure_in_doubt[group]:
                    verdict = diagnosis.UNKNOWN
                if partly_held or samples[group] * self._period < _SHORTEST:
                    verdict = diagnosis.UNKNOWN
            published, window = float(mean.published[group]), (float(starts[group]), float(ends[group]))
            cars.append(CarForce(first + 1, end, force, spread, wanted, published, verdict, *window))
        _doubt_the_impossible(cars)
        _excuse_unseen_slides(cars, balance)
        return BrakeApplication(self._start, float(times[-1, 0]), self._initial_speed, finished, cars)


@entry_point
def _add_to_row(rows: Floats, row: int, forces: tuple[Floats, ...], time: float, speed: float) -> None:
    for group in range(rows.shape[2]):
        for line, values in enumerate(forces):
            rows[line, row, group] += values[group]
        for line, value in enumerate((time, speed, 1.0), len(forces)):
            rows[line, row, group] += value


def _doubt_the_impossible(groups: list[CarForce]) -> None:
    """A wrong gauge gives to one group what it takes from the next, so the neighbours cannot be judged either."""
    untrue = [
        index
        for index, group in enumerate(groups)
        if group.diagnosis != diagnosis.DRAGGING
        and diagnosis.cannot_be_true(group.brake_force, group.uncertainty, group.design_force)
    ]
    for index in untrue:
        for group in groups[max(index - 1, 0) : index + 2]:
            group.diagnosis = diagnosis.UNKNOWN


def _excuse_unseen_slides(groups: list[CarForce], balance: Balance) -> None:
    """A wagon without speed sensors may lack force because its wheels slide.

    It is blamed only if a healthy group shows that the rail could carry its brake, or if it gives less than any slide.
    """
    layout, weights = balance.layout, (GRAVITY * balance.mass).tolist()
    unseen = balance.by_group(layout.sum_by_car(np.where(layout.has_speed_sensor, 0.0, 1.0))) > 0
    sound = [
        (group, weight) for group, weight in zip(groups, weights, strict=True) if group.diagnosis == diagnosis.HEALTHY
    ]
    proven = max((group.brake_force / weight for group, weight in sound), default=0.0)
    for group, weight, is_unseen in zip(groups, weights, unseen, strict=True):
        rail_in_doubt = proven < _PROOF * group.design_force / weight and group.brake_force > _LEAST_FRICTION * weight
        if is_unseen and rail_in_doubt and group.diagnosis in (diagnosis.WEAK, diagnosis.CUT_OUT):
            group.diagnosis = diagnosis.UNKNOWN


def _windows(pressure: Floats) -> Floats:
    """1 where a row counts for a group. An unbraked group takes the window of the one that brakes hardest."""
    highest = pressure.max(axis=0)
    plateau = pressure >= 0.8 * highest
    steady = (pressure * plateau).sum(axis=0) / plateau.sum(axis=0)
    risen = pressure >= _RISEN * steady
    inside = np.logical_or.accumulate(risen) & np.logical_or.accumulate(risen[::-1])[::-1]
    return np.where(steady >= BRAKE_ON, inside, inside[:, [np.argmax(steady)]]).astype(np.float64)
