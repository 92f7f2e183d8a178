"""Finds sensors that seem to be wired the wrong way round."""

import numpy as np

from railhil.control.estimator.balance import Balance
from railhil.frames import Floats
from railhil_lab.logs.log import Log

_CLEARLY = 0.5  # a reversal is believed if it leaves less than this share of the misfit
_TELLING_FORCE = 2e3  # N, rms: a gauge that moves less says nothing about its sign
_TELLING_ACCELERATION = 0.05  # m/s2
_SMOOTHING = 1.0  # s


def reversed_accelerometers(log: Log) -> list[str]:
    """An accelerometer must rise and fall with the rate of change of the speed."""
    lag = round(_SMOOTHING / log.period)
    if len(log.speed) <= lag:
        return []
    ground = (log.speed[lag:] - log.speed[:-lag]) / _SMOOTHING
    suspects = []
    for car, felt in enumerate(log.acceleration.T, 1):
        felt = np.convolve(felt, np.full(lag, 1 / lag), "valid")[1:]
        both = np.isfinite(felt + ground)
        telling = both.sum() > lag and min(felt[both].std(), ground[both].std()) > _TELLING_ACCELERATION
        if telling and np.corrcoef(felt[both], ground[both])[0, 1] < -_CLEARLY:
            suspects.append(f"accel_{car}")
    return suspects


def reversed_gauges(log: Log, balance: Balance, measured: Floats, design: Floats) -> list[str]:
    """With the right signs, each group's force is a steady multiple of its design force, and that is not negative.

    `measured` and `design` have a row for each of the log's, and a column a group.
    """
    usable = np.isfinite(measured + design).all(axis=1) & (np.abs(log.speed) > 1.0)
    if usable.sum() * log.period < _SMOOTHING:
        return []
    measured, design = measured[usable], design[usable]
    pulls = (np.sign(log.speed)[:, None] * log.coupler_force)[usable][:, balance.end[:-1] - 1]
    suspects = []
    for gauge, pull in enumerate(pulls.T):
        pair = slice(gauge, gauge + 2)
        flipped = measured[:, pair] + np.outer(2 * pull, [1, -1])
        scale = balance.mass[pair]
        as_wired = _misfit(measured[:, pair], design[:, pair], scale)
        if pull.std() > _TELLING_FORCE and _misfit(flipped, design[:, pair], scale) < _CLEARLY * as_wired:
            suspects.append(f"coupler_{balance.end[gauge]}")
            measured[:, pair] = flipped  # so that it does not cast doubt on the next gauge
    return suspects


def _misfit(measured: Floats, design: Floats, mass: Floats) -> float:
    measured, design = measured - measured.mean(axis=0), design - design.mean(axis=0)
    gain = np.clip((measured * design).sum(axis=0) / ((design**2).sum(axis=0) + 1.0), 0.0, 1.5)
    return float((((measured - gain * design) / mass) ** 2).sum())
