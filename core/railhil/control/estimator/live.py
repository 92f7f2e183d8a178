"""The estimator on the state stream."""

import math
from operator import attrgetter

import numpy as np

from railhil.compiling import entry_point
from railhil.control.estimator.balance import Balance, Sample
from railhil.control.estimator.diagnosis import CUT_OUT, UNKNOWN, WEAK
from railhil.control.estimator.estimator import PERIOD, Estimator
from railhil.control.law import check_fit
from railhil.frames import APPLY, BrakeApplication, Estimate, Floats, Ints, State
from railhil.model.control import EstimatorSettings
from railhil.model.layout import Layout

_REPORTING_TIME = 1.0  # s between verdicts on an application that is under way
_SLIDING_SHARE, _SLIDING_SPEED = 0.9, 1.0  # a wheel slower than this share of the train, less these m/s, slides
_MEASURED = attrgetter("acceleration", "coupler_force", "cylinder_pressure", "motor_torque")


class LiveEstimator:
    """It answers once in each PERIOD, and with None on the ticks between."""

    def __init__(self, layout: Layout, period: float, settings: EstimatorSettings) -> None:
        self._layout = layout
        self._tick_period = period
        self._ticks = max(round(PERIOD / period), 1)
        self._settings = settings
        self._states: list[State] = []
        self._estimator: Estimator | None = None
        self._fitted: list[bytes] = []
        self._speed = np.nan
        self._slid_at = np.full(layout.cars, -np.inf)

    def tune(self, settings: EstimatorSettings) -> None:
        self._settings = settings
        if self._estimator is not None:
            self._estimator.tune(settings)

    def step(self, state: State) -> Estimate | None:
        self._states.append(state)
        if state.tick % self._ticks or not state.tick:
            return None
        check_fit(self._layout, state)
        period = self._ticks * self._tick_period
        sample = self._sample(period)
        self._note_slides(state)
        masks = [
            np.isfinite(values) for values in (sample.acceleration, sample.coupler_force, sample.cylinder_pressure)
        ]
        cut_short, fitted = [], [mask.tobytes() for mask in masks]
        if self._estimator is None or fitted != self._fitted:  # a sensor has come or gone
            cut_short, self._fitted = self.finish(), fitted
            balance = Balance(self._layout, *masks)
            self._estimator = Estimator(balance, period, self._settings, knows_gradient=balance.has_accelerometers)

        estimate = self._estimator.step((state.tick - (self._ticks - 1) / 2) * self._tick_period, sample)
        if state.tick // self._ticks % round(_REPORTING_TIME / period) == 0:
            estimate.applications += self._estimator.so_far()
        estimate.applications = cut_short + self._excused(estimate.applications)
        return estimate

    @property
    def braking(self) -> bool:
        return self._estimator is not None and self._estimator.braking

    def finish(self) -> list[BrakeApplication]:
        return self._excused(self._estimator.finish()) if self._estimator else []

    def _note_slides(self, state: State) -> None:
        applied, motion, time = state.applied, state.motion, state.tick * self._tick_period
        speed, cars = abs(float(motion.speed)), self._layout.axle_car
        _note_slides(cars, speed, motion.axle_speed, applied.valve, applied.slide_degree, time, self._slid_at)

    def _excused(self, applications: list[BrakeApplication]) -> list[BrakeApplication]:
        """Where wheels slid, it was the rail that limited the force. That says nothing against the brake."""
        for application in applications:
            for group in application.cars:
                lacking = group.diagnosis in (WEAK, CUT_OUT)
                if lacking and self._slid_at[group.first - 1 : group.last].max() >= application.start:
                    group.diagnosis = UNKNOWN
        return applications

    def _sample(self, period: float) -> Sample:
        layout, states, self._states = self._layout, self._states, []
        last = states[-1]

        readings = [values for state in states for values in _MEASURED(state.sensors)]
        mean = np.add.reduce(np.concatenate(readings).reshape(len(states), -1)) / len(states)
        cars, gauges, cylinders = layout.cars, 2 * layout.cars - 1, 2 * layout.cars - 1 + layout.axles
        before, self._speed = self._speed, last.motion.speed
        return Sample(
            speed=states[len(states) // 2].motion.speed,
            ground_acceleration=(self._speed - before) / period,
            gradient=last.motion.gradient,
            acceleration=mean[:cars],
            coupler_force=mean[cars:gauges],
            cylinder_pressure=layout.sum_by_car(mean[gauges:cylinders]) / layout.car_axles,
            motor_force=layout.sum_by_car(mean[cylinders:] * layout.force_per_torque),
            car_mass=last.sensors.car_mass,
        )


@entry_point
def _note_slides(
    axle_car: Ints, speed: float, axle_speed: Floats, valve: Ints, degree: Floats, time: float, slid_at: Floats
) -> None:
    """Where one wheel slides, so may every wheel whose speed is not known."""
    any_slides = False
    for axle, car in enumerate(axle_car):
        if valve[axle] != APPLY or degree[car] > 0 or abs(axle_speed[axle]) < _SLIDING_SHARE * speed - _SLIDING_SPEED:
            slid_at[car], any_slides = time, True
    for axle, car in enumerate(axle_car):
        if any_slides and math.isnan(axle_speed[axle]):
            slid_at[car] = time
