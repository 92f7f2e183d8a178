"""Each axle's share of the train's brake force."""

import math

import numpy as np

from railhil.compiling import Record, Records, compiled, entry_point, record
from railhil.control.deceleration.adaptation import CreepBalance
from railhil.control.deceleration.records import car_records
from railhil.frames import APPLY, Floats, Ints, State
from railhil.model.control import DecelerationSettings
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

_MOVED_AT_FULL_SLIDE = 0.4  # of a car's force
_MEMORY = 4.0  # s; a car that has slid is likely to slide again
_STRICT_FROM = 0.2  # degree of slide
_FORGOTTEN = 0.01  # degree of slide
_RETUNING_TIME = 0.5  # s

_EVEN, _GRADED, _ADAPTIVE = range(3)
_ALLOCATIONS = {"even": _EVEN, "graded": _GRADED, "adaptive": _ADAPTIVE}
# `retuning` falls from 1 to 0 while the shares move over to new settings.
_RULES = record("period retuning", "allocation train_wide_slide_control")


class Allocator:
    """Sets each axle's `share`, which sum to 1, and its `strictness`: how far regeneration too must keep to it."""

    def __init__(self, layout: Layout, axles: Records, period: float, brake_delay: float) -> None:
        self._axles, self._cars = axles, car_records(layout)
        self._rules = np.zeros(1, _RULES)
        self._rules["period"] = period
        self._balance = CreepBalance(axles, period, brake_delay)
        self._allocation = _EVEN
        self._stepped = False
        self.inertia = float(layout.inertia.sum())  # as weighed
        self.sliding = 0.0  # the share of cars that slide or have just slid
        idle = layout.released()
        _allocate(self._rules, self._cars, axles.copy(), layout.car_mass, idle.slide_degree, idle.valve, 0.0, 0.0, 0.0)

    def tune(self, settings: DecelerationSettings) -> None:
        axles = self._axles
        ratios = settings.friction_ratios if settings.allocation == "graded" else (1.0,)
        axles["friction_forwards"] = np.array(ratios)[np.minimum(np.arange(len(axles)), len(ratios) - 1)]
        axles["friction_backwards"] = axles["friction_forwards"][::-1]
        axles["share_before_tuning"], self._rules["retuning"] = axles["share"], self._stepped
        self._rules["allocation"] = self._allocation = _ALLOCATIONS[settings.allocation]
        self._rules["train_wide_slide_control"] = settings.train_wide_slide_control

    def step(self, state: State, effort: float) -> None:
        self._stepped = True
        if self._allocation == _ADAPTIVE:
            self._balance.step(state)
        by_adhesion = self._allocation == _GRADED or (self._allocation == _ADAPTIVE and self._balance.learning)
        applied = state.applied
        self.inertia, self.sliding = _allocate(
            *(self._rules, self._cars, self._axles),
            *(state.sensors.car_mass, applied.slide_degree, applied.valve),
            *(float(state.motion.speed), effort, float(by_adhesion)),
        )


@compiled
def _weight(rules: Record, axle: Record, carried: float, speed: float, effort: float) -> float:
    """Even: its inertia. Otherwise its load while braking, times its friction as given or as learnt."""
    if rules.allocation == _EVEN:
        return axle.inertia
    if speed < 0:
        weight = carried * (GRAVITY - axle.load_transfer * effort) * axle.friction_backwards
    else:
        weight = carried * (GRAVITY + axle.load_transfer * effort) * axle.friction_forwards
    return weight * math.exp(axle.log_limit) if rules.allocation == _ADAPTIVE else weight


@entry_point
def _allocate(
    all_rules: Records,
    cars: Records,
    axles: Records,
    car_mass: Floats,
    slide_degree: Floats,
    valve: Ints,
    speed: float,
    effort: float,
    least_strictness: float,
) -> tuple[float, float]:
    """Returns the train's inertia, and the share of its cars that slide."""
    rules = all_rules[0]
    inertia = weights = sliding_cars = 0.0
    for number, car in enumerate(cars):
        memory = max(slide_degree[number], car.slide_memory * (1 - rules.period / _MEMORY))
        car.slide_memory = memory if memory >= _FORGOTTEN else 0.0
        slides = car.slide_memory > 0
        degree = car.slide_memory if rules.train_wide_slide_control else 0.0
        carried = car_mass[number] / (car.end_axle - car.first_axle)
        for index in range(car.first_axle, car.end_axle):
            axle = axles[index]
            slides |= valve[index] > APPLY
            axle.inertia = carried + axle.rotating_mass
            axle.share = _weight(rules, axle, carried, speed, effort) * (1 - _MOVED_AT_FULL_SLIDE * degree)
            axle.strictness = max(min(degree / _STRICT_FROM, 1.0), least_strictness)
            inertia, weights = inertia + axle.inertia, weights + axle.share
        sliding_cars += slides
    rules.retuning = max(rules.retuning - rules.period / _RETUNING_TIME, 0.0)
    for axle in axles:
        axle.share /= weights
        axle.share += rules.retuning * (axle.share_before_tuning - axle.share)
    return inertia, sliding_cars / len(cars)
