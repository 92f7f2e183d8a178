"""From samples to estimates. The live service and the analysis of logs both use this."""

import math

import numpy as np

from railhil.control.estimator.application import BRAKE_ON, COVERAGE, Application
from railhil.control.estimator.balance import Balance, Forces, Sample
from railhil.control.estimator.errors import Errors
from railhil.control.estimator.filter import ForceFilter
from railhil.control.estimator.offsets import Offsets
from railhil.frames import BrakeApplication, Estimate, Floats
from railhil.model.control import EstimatorSettings

PERIOD = 0.05  # s. Means over this long keep all of the momentum, and a brake changes little within it.

_MOVING = 0.3  # m/s
_COASTING_SPEED = 1.0  # m/s; below it, starting resistance comes in
_BRAKE_OFF = 4e3  # Pa
_LONGEST_GAP = 5.0  # s within one application
_QUIET_TIME = 1.0  # s without braking that end an application


class Estimator:
    def __init__(self, balance: Balance, period: float, settings: EstimatorSettings, knows_gradient: bool) -> None:
        self.balance = balance
        self._first_car = balance.first + 1
        self._period = period
        self._knows_gradient = knows_gradient
        self._settings = settings
        errors = Errors(balance, settings, knows_gradient)
        self._offsets = Offsets(balance, errors, period)
        self._filter = ForceFilter(balance.mass, errors, period)
        self._application: Application | None = None
        self._braked_at = self._measured_at = self._settled_at = -math.inf
        # So that no sample has to compile.
        Application(0.0, 0.0, period).add(0.0, 0.0, Forces(*np.zeros((len(Forces._fields), 1))))

    def tune(self, settings: EstimatorSettings) -> None:
        self._settings = settings
        self._offsets.errors = Errors(self.balance, settings, self._knows_gradient)

    def step(self, time: float, sample: Sample) -> Estimate:
        """`time` is the middle of the sample. The estimate's `applications` holds one that has just finished."""
        forces = self.balance.forces(sample)
        measurable = math.isfinite(forces.measured.dot(forces.design))
        if not measurable or abs(sample.speed) < _MOVING:
            self._filter.reset()
            nothing = np.full(len(self.balance.first), np.nan)
            finished = self.finish() if measurable or time - self._measured_at > _LONGEST_GAP else []
            return Estimate(self._first_car, nothing, nothing, nothing, nothing, finished)
        self._measured_at = time

        direction, offsets = math.copysign(1.0, sample.speed), self._offsets
        strongest = max(forces.pressure.tolist())
        finished = self.finish() if time - self._braked_at > _QUIET_TIME else []
        if self._application is None and self._coasts(sample, forces.pressure):
            offsets.learn(direction * forces.measured, direction, not np.isnan(sample.motor_force).all())
        if self._application is None and (strongest > BRAKE_ON or time - self._settled_at >= 1.0):
            self._settled_at = time
            offsets.settle()
        forces = Forces(forces.measured - direction * offsets.force, *forces[1:])
        if strongest > BRAKE_ON:
            self._braked_at = time
            self._application = self._application or Application(time, abs(sample.speed), self._period)
            self._application.add(time, abs(sample.speed), forces)

        force, deviation = self._filter.step(forces.measured, forces.design)
        systematic = np.hypot(offsets.error, offsets.errors.of_scale(forces.inertial, forces.coupled))
        uncertainty = COVERAGE * np.hypot(deviation, systematic)
        return Estimate(self._first_car, force, uncertainty, forces.design, forces.published, finished)

    @property
    def braking(self) -> bool:
        """Whether an application is under way, however short so far."""
        return self._application is not None

    def so_far(self) -> list[BrakeApplication]:
        """The application that is under way, if there is one."""
        return self._summary(finished=False)

    def finish(self) -> list[BrakeApplication]:
        summary = self._summary(finished=True)
        self._application = None
        return summary

    def _coasts(self, sample: Sample, pressure: Floats) -> bool:
        if abs(sample.speed) < _COASTING_SPEED:
            return False
        # Without pressure sensors, `pressure` comes from the total force, and holds the very offset to be learnt.
        return bool(pressure.max() < (_BRAKE_OFF if self.balance.has_pressures else BRAKE_ON / 2))

    def _summary(self, finished: bool) -> list[BrakeApplication]:
        found = self._application and self._application.summary(self.balance, self._offsets, self._settings, finished)
        return [found] if found else []
