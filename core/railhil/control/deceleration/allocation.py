"""Each axle's share of the train's brake force."""

import numpy as np

from railhil.control.deceleration.adaptation import CreepBalance
from railhil.frames import APPLY, Floats, State
from railhil.model.control import DecelerationSettings
from railhil.model.layout import Layout
from railhil.model.units import GRAVITY

_MOVED_AT_FULL_SLIDE = 0.4  # of a car's force
_MEMORY = 4.0  # s; a car that has slid is likely to slide again
_STRICT_FROM = 0.2  # degree of slide
_FORGOTTEN = 0.01  # degree of slide
_RETUNING_TIME = 0.5  # s


class Allocator:
    """After `step`, `shares` sums to 1. `strictness` is how far regeneration too must keep to an axle's share."""

    def __init__(self, layout: Layout, period: float, brake_delay: float) -> None:
        self._layout = layout
        self._period = period
        self._balance = CreepBalance(layout.axles, period, brake_delay)
        self._degree = np.zeros(layout.cars)
        self._transfer = _transfer(layout)
        self._leaving: Floats | None = None
        self._left = 0.0
        self._stepped = False
        self._open = layout.released().valve.tobytes()
        self._weights: Floats | None = None
        self.shares = layout.inertia / layout.inertia.sum()
        self.strictness: Floats | None = None
        self.sliding = 0.0  # the share of cars that slide or have just slid

    def tune(self, settings: DecelerationSettings) -> None:
        ratios = settings.friction_ratios if settings.allocation == "graded" else (1.0,)
        self._ratios = np.array(ratios)[np.minimum(np.arange(self._layout.axles), len(ratios) - 1)]
        if self._stepped:
            self._leaving, self._left = self.shares, 1.0
        self._settings = settings

    def step(self, state: State, axle_inertia: Floats, effort: float) -> None:
        layout, allocation = self._layout, self._settings.allocation
        weights, self._stepped = axle_inertia, True
        if allocation != "even":
            backwards = state.motion.speed < 0
            load = GRAVITY + self._transfer * (-effort if backwards else effort)
            weights = layout.axle_mass(state.sensors.car_mass) * load * self._ratios[:: -1 if backwards else 1]
        if allocation == "adaptive":
            weights = weights * self._balance.step(state)
        by_adhesion = allocation == "graded" or (allocation == "adaptive" and self._balance.learning)
        self.strictness = np.ones(layout.axles) if by_adhesion else None

        if self.sliding or np.count_nonzero(state.applied.slide_degree) or state.applied.valve.tobytes() != self._open:
            self._remember_slides(state)
            if self._settings.train_wide_slide_control:
                degree = self._degree[layout.axle_car]
                weights = weights * (1 - _MOVED_AT_FULL_SLIDE * degree)
                self.strictness = self.strictness if by_adhesion else np.minimum(degree / _STRICT_FROM, 1.0)
        if weights is not self._weights or self._leaving is not None:
            self._weights, self.shares = weights, weights / weights.sum()
        if self._leaving is not None:
            self._left = max(self._left - self._period / _RETUNING_TIME, 0.0)
            self.shares = self.shares + self._left * (self._leaving - self.shares)
            self._leaving = self._leaving if self._left else None

    def _remember_slides(self, state: State) -> None:
        self._degree = np.maximum(state.applied.slide_degree, self._degree * (1 - self._period / _MEMORY))
        self._degree[self._degree < _FORGOTTEN] = 0.0
        valves = self._layout.sum_by_car(state.applied.valve > APPLY)
        self.sliding = float(((self._degree > 0) | (valves > 0)).mean())


def _transfer(layout: Layout) -> Floats:
    """The load that each axle gains, per kg that it carries and per m/s2 of even braking forwards."""
    bogie_size = np.bincount(layout.axle_bogie)[layout.axle_bogie]
    on_bogie = np.where(bogie_size > 1, layout.link_height, 0.0)  # a single axle has no bogie to pitch
    centre_height = layout.per_axle(lambda vehicle: vehicle.centre_height)
    on_body = layout.sum_by_car(centre_height - on_bogie)[layout.axle_car]
    return layout.bogie_transfer * bogie_size * on_bogie + layout.body_transfer * on_body
