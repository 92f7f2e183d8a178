"""From wheel speeds to valve commands."""

import math

import numpy as np

from railhil.arrays import anywhere
from railhil.control.slide.laws import LAWS, Advice
from railhil.control.slide.modulator import PRESSURE_MARGIN, Modulator
from railhil.control.slide.probe import Probe
from railhil.frames import APPLY, HOLD, VENT, Bools, Floats, Ints, SlideCommand, State
from railhil.model.control import SlideSettings
from railhil.model.layout import Layout

# All assumed. Depths are in units of the allowed slip.
_WATCH_DEPTH = 0.6
_ONSET_RATE = 1.0  # m/s2
_SURE_DEPTH = 1.8  # a steady slip below this may be a wheel whose diameter is not learnt yet
_SLOWEST = 0.6  # m/s, below which a toothed wheel is too slow to control on
_RATE_LAG = 0.04  # s
_PATIENCE = 1.0  # s of grip after which refilling is twice as fast
_QUICK_REFILL = 0.92, 4.0  # up to this share of the force that the rail last carried, at this rate in 1/s
_PROBING = 0.3, -0.8  # the force falls at this rate in 1/s, until the wheel recovers at this one in m/s2
_LEAST_DEGREE = 0.1  # while a brake is held back, even if its wheel grips for the moment
_DEGREE_FADE = 2.0  # s from 1 to 0
_HANDING_BACK = 2.0  # 1/s, the refill once the law is switched off
_BLIND_SHARE = 0.7  # of its bogie's braking, for an axle whose speed is unknown


class SlideController:
    def __init__(self, layout: Layout, period: float, settings: SlideSettings) -> None:
        self._layout = layout
        self._period = period
        self._settings = settings
        self._modulator = Modulator(layout, period, self._worst)
        self._probe = Probe(layout.axles, period)
        self._bogie_first_axle = np.flatnonzero(np.diff(layout.axle_bogie, prepend=-1))
        self._smoothing = -math.expm1(-period / _RATE_LAG)
        self._engaged = np.zeros(layout.axles, dtype=bool)
        self._rate = self._carried = self._grip_time = self._nothing = np.zeros(layout.axles)
        self._degree = np.zeros(layout.cars)
        self._wheel: Floats | None = None  # on the last tick, unless that was a quiet one
        self._started = self._busy = False
        self._quiet = self._quiet_command()

    def tune(self, settings: SlideSettings) -> None:
        self._settings = settings

    def step(self, state: State) -> SlideCommand:
        if not self._started:
            self._take_over(state)
        motion, settings = state.motion, self._settings
        speed = abs(motion.speed)
        allowed = settings.slip_speed + settings.creep * speed
        wheel = motion.axle_speed if motion.speed >= 0 else -motion.axle_speed
        if not self._busy and (settings.law == "off" or not np.count_nonzero(wheel < speed - _WATCH_DEPTH * allowed)):
            self._wheel = None
            return self._quiet

        self._measure_rate(wheel, motion.acceleration if motion.speed >= 0 else -motion.acceleration)
        depth, rate = self._worst((speed - wheel) / allowed), self._worst(self._rate)
        able = np.isfinite(depth) & (speed > _SLOWEST)
        depth = np.where(able, depth, 0.0)
        advice = self._advise(state, depth, rate)
        self._engaged &= able
        valve, share = self._modulator.step(state, self._engaged, advice.release, advice.refill, settings.max_vent_time)
        if anywhere(blind := np.isnan(wheel)) and settings.acts_on == "axle":
            valve, share = self._follow_bogie(state, blind, valve, share)

        by_car = np.maximum.reduceat(
            np.maximum(advice.degree, _LEAST_DEGREE) * self._engaged, self._layout.car_first_axle
        )
        self._degree = np.minimum(np.maximum(by_car, self._degree - self._period / _DEGREE_FADE), 1.0)
        self._busy = anywhere(self._engaged) or anywhere(self._degree)
        if not self._busy:
            self._quiet = self._quiet_command()
        return SlideCommand(valve, share, self._degree, self._terms())

    def _advise(self, state: State, depth: Floats, rate: Floats) -> Advice:
        """Also decides which axles the law is in charge of."""
        if self._settings.law == "off":
            self._engaged &= ~self._modulator.restored(state)
            return Advice(self._nothing, self._nothing + _HANDING_BACK, self._nothing)
        applied = state.applied
        braked = self._worst(applied.cylinder_demand + applied.regeneration_torque) > 0
        onset = braked & (depth > np.where(rate > _ONSET_RATE, 1.0, _SURE_DEPTH))
        release, refill, degree = LAWS[self._settings.law](depth, rate)
        force = self._modulator.force(state)
        # At the edge of a slide, the rail carries the brake's force less what slows the wheelset.
        edge = (depth > 1) & ((self._grip_time > 0) | ~self._engaged)
        self._carried = np.where(edge, force - self._layout.rotating_mass * rate, self._carried)
        self._grip_time = (self._grip_time + self._period) * ((depth <= 1) & self._engaged)
        over = (self._grip_time > _PATIENCE) & self._modulator.restored(state)
        self._engaged = self._worst(onset | (self._engaged & ~over))
        gap = np.minimum(np.maximum(_QUICK_REFILL[0] * self._carried / force - 1, 0.0), 1.0)
        refill = refill + _QUICK_REFILL[1] * gap * ((refill > 0) & (depth < _WATCH_DEPTH))
        probed = self._worst(self._probe.choose(self._engaged, np.isfinite(state.motion.axle_speed)))
        easing = _PROBING[0] * force / self._layout.rotating_mass * (probed & (rate > _PROBING[1]))
        release, refill = np.maximum(release, easing), refill * ~probed
        # The longer a wheel grips, the likelier it is that the rail has improved.
        return Advice(
            release, refill * (1 + (self._grip_time / _PATIENCE) ** 2), degree * (self._grip_time < _PATIENCE)
        )

    def _follow_bogie(self, state: State, blind: Bools, valve: Ints, share: Floats) -> tuple[Ints, Floats]:
        """An axle without a speed meets the same rail as its bogie's others, but may grip less, so it brakes less."""
        following = blind & self._of_bogie(self._engaged)
        pressure = state.sensors.cylinder_pressure
        most = _BLIND_SHARE * -self._of_bogie(np.where(blind, np.nan, -pressure))
        own = np.where(pressure > most + PRESSURE_MARGIN, VENT, np.where(pressure > most, HOLD, APPLY))
        valve = np.where(following, np.maximum(self._of_bogie(valve), own), valve)
        return valve, np.where(following, _BLIND_SHARE * -self._of_bogie(-share), share)

    def _measure_rate(self, wheel: Floats, train_acceleration: float) -> None:
        if self._wheel is None:
            self._rate = self._nothing
        else:
            raw = train_acceleration - (wheel - self._wheel) / self._period
            self._rate = np.where(np.isfinite(raw), self._rate + self._smoothing * (raw - self._rate), 0.0)
        self._wheel = wheel

    def _worst(self, per_axle: np.ndarray) -> np.ndarray:
        """Axles that share a valve all take the highest of their values."""
        return per_axle if self._settings.acts_on == "axle" else self._of_bogie(per_axle)

    def _of_bogie(self, per_axle: np.ndarray) -> np.ndarray:
        return np.fmax.reduceat(per_axle, self._bogie_first_axle)[self._layout.axle_bogie]

    def _take_over(self, state: State) -> None:
        applied = state.applied
        self._started = True
        self._degree = applied.slide_degree
        self._engaged = (applied.valve != APPLY) | (self._degree[self._layout.axle_car] > 0)
        self._busy = bool(self._engaged.any())
        if self._busy:
            self._modulator.take_over(state, self._engaged)

    def _terms(self) -> dict[str, float]:
        return {"air_used": self._modulator.air_used, "protected_axles": float(np.count_nonzero(self._engaged))}

    def _quiet_command(self) -> SlideCommand:
        axles = self._layout.axles
        return SlideCommand(np.full(axles, APPLY), np.ones(axles), np.zeros(self._layout.cars), self._terms())
