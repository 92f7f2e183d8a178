"""A Kalman filter for each group's brake force, which stays accurate while the cars oscillate.

Where one accelerometer stands for several cars, the measured force is wrong by the mass times their relative
acceleration. That can be huge, but its integral is only the mass times a small relative speed. So the filter balances
momentum: the integral of (modelled - measured force) must stay near zero. The model is gain x design force + extra.
"""

import math

import numpy as np

from railhil.compiling import Record, Records, compiled, entry_point, record
from railhil.control.estimator.errors import SWAY_TIME, Errors
from railhil.frames import Floats

# Standard deviations that tune the filter (assumed). The extra force is per kg.
_FIRST_GAIN, _GAIN_DRIFT = 0.3, 0.03
_FIRST_EXTRA, _EXTRA_DRIFT = 0.01, 0.004
_SHAPE_ERROR = 0.3  # per root m/s2 of change in the design force: shoes do not follow pressure quite as designed

# The three states, and their covariances by initials: `mg` is that of momentum and gain.
_GROUP = record("mass noise sway design momentum gain extra mm mg me gg ge ee")


class ForceFilter:
    def __init__(self, mass: Floats, errors: Errors, period: float) -> None:
        self._period = period
        self._first = first = np.zeros(len(mass), _GROUP)
        first["mass"], first["noise"], first["gain"] = mass, errors.noise, 1.0
        first["sway"] = errors.run_in_momentum**2 * (2 * SWAY_TIME / period)
        first["mm"], first["gg"], first["ee"] = errors.momentum**2, _FIRST_GAIN**2, (_FIRST_EXTRA * mass) ** 2
        self.reset()
        _step(first.copy(), period, *np.zeros((4, len(mass))))  # so that no sample has to compile

    def reset(self) -> None:
        self._groups = self._first.copy()

    def step(self, measured: Floats, design: Floats) -> tuple[Floats, Floats]:
        """The force, and its standard deviation."""
        force, deviation = np.empty(len(self._groups)), np.empty(len(self._groups))
        _step(self._groups, self._period, measured, design, force, deviation)
        return force, deviation


@compiled
def _predict(group: Record, period: float, measured: float, design: float) -> None:
    """momentum' = gain x design + extra - measured, while gain and extra drift."""
    group.momentum += period * (group.gain * design + group.extra - measured)
    mg = group.mg + period * (design * group.gg + group.ge)
    me = group.me + period * (design * group.ge + group.ee)
    group.mm += period * (design * (group.mg + mg) + group.me + me + group.noise**2)
    group.mg, group.me = mg, me
    group.gg += period * _GAIN_DRIFT**2
    group.ee += period * (_EXTRA_DRIFT * group.mass) ** 2 + _SHAPE_ERROR**2 * group.mass * abs(design - group.design)
    group.design = design


@compiled
def _correct(group: Record) -> None:
    """The momentum is zero, but for the sway."""
    momentum, mm, mg, me = group.momentum, group.mm, group.mg, group.me
    spread = mm + group.sway
    to_momentum, to_gain, to_extra = mm / spread, mg / spread, me / spread
    group.momentum -= to_momentum * momentum
    group.gain -= to_gain * momentum
    group.extra -= to_extra * momentum
    group.mm, group.mg, group.me = mm - to_momentum * mm, mg - to_momentum * mg, me - to_momentum * me
    group.gg, group.ge, group.ee = group.gg - to_gain * mg, group.ge - to_gain * me, group.ee - to_extra * me


@entry_point
def _step(groups: Records, period: float, measured: Floats, design: Floats, force: Floats, deviation: Floats) -> None:
    for index, group in enumerate(groups):
        _predict(group, period, measured[index], design[index])
        _correct(group)
        force[index] = group.gain * group.design + group.extra
        deviation[index] = math.sqrt(max(group.design * (group.design * group.gg + 2 * group.ge) + group.ee, 0.0))
