"""All cars share one speed, so over a few seconds each accelerometer must read its rate of change, and gravity."""

from typing import NamedTuple

import numpy as np

from railhil.frames import Bools, Floats
from railhil_lab.logs.log import Log
from railhil_lab.logs.motion import BRAKING, Motion
from railhil_lab.logs.screening.findings import Findings
from railhil_lab.logs.screening.pressures import fits_motion
from railhil_lab.logs.usage import listed

_TELLING = 0.05  # m/s2, rms: a train whose acceleration varies less says nothing about a sensor's gain
_FOLLOWS = 0.7  # correlation
_GAIN_ERROR, _COMMON_GAIN_ERROR = 1.1, 1.15  # factors: against the other accelerometers, and against the speed
_OFFSET = 4.0  # times the train's stated offset


class _Fit(NamedTuple):
    """The gain lies between its two regressions. Without the gradient, or in a slide, they are far apart."""

    correlation: float
    least: float
    most: float

    def allows(self, error: float) -> bool:
        return abs(self.correlation) > _FOLLOWS and self.least < error and self.most > 1 / error


def _fit(felt: Floats, expected: Floats, rows: Bools, motion: Motion) -> _Fit | None:
    """None if the log cannot tell."""
    rows = rows & np.isfinite(felt + expected)
    if not motion.lasts(rows, 2.0):
        return None
    felt, expected = felt[rows], expected[rows]
    if expected.std() > _TELLING:
        felt, expected = felt - felt.mean(), expected - expected.mean()
    elif abs(expected.mean()) < 2 * BRAKING:  # else it brakes throughout, and offsets count for little
        return None
    shared, tiny = abs(felt @ expected), 1e-12
    correlation = felt @ expected / np.sqrt((felt @ felt) * (expected @ expected) + tiny)
    return _Fit(float(correlation), float(shared / (expected @ expected)), float(felt @ felt / (shared + tiny)))


def _fits(log: Log, motion: Motion) -> dict[str, _Fit]:
    expected = motion.ground + motion.gravity
    # Coasting over hills that were not logged, the speed changes while an accelerometer rightly feels nothing.
    if not motion.lasts(np.abs(expected) > BRAKING, 2.0):
        return {}
    rows = motion.smooth(motion.moving.astype(float)) > 0.99
    fits = {name: _fit(motion.smooth(felt), expected, rows, motion) for name, felt in log.sensed("accel").items()}
    return {name: fit for name, fit in fits.items() if fit}


def reversed_accelerometers(log: Log, motion: Motion) -> list[str]:
    return [name for name, fit in _fits(log, motion).items() if fit.correlation < -_FOLLOWS]


def check(findings: Findings) -> None:
    log = findings.log
    if "speed" in log.sensed():
        for name in reversed_accelerometers(log, findings.motion):
            findings.turn(name)
        _against_speed(findings)
    _against_each_other(findings)


def _against_speed(findings: Findings) -> None:
    motion = findings.motion
    fits = _fits(findings.log, motion)
    misfits = [name for name, fit in fits.items() if not fit.allows(_COMMON_GAIN_ERROR)]
    # Several that each move with the braking, but not with the speed, speak against the speed.
    smooth = [motion.smooth(findings.log.sensed()[name]) for name in fits]
    lively = sum(np.nanmax(felt) - np.nanmin(felt) > BRAKING for felt in smooth)
    outvoted = lively > 1 and all(abs(fit.correlation) < _FOLLOWS for fit in fits.values())
    if misfits and len(misfits) == len(fits) and (outvoted or not fits_motion(findings)):
        gain = np.median([fit.least for fit in fits.values()])
        advice = f"the acceleration is {gain:.2g} times its rate of change; check the units of both, and of the time"
        findings.doubt(f"the speed does not fit {listed(misfits)}", advice)
        return
    for name in misfits:
        if abs(fits[name].correlation) > _FOLLOWS:
            findings.leave_out(
                name, f"the reading is {fits[name].least:.2g} times what the speed shows; check the unit"
            )
        else:
            findings.leave_out(name, "the reading does not follow the speed")


def _against_each_other(findings: Findings) -> None:
    """With three or more, their median is a finer measure than the speed. Of two, the speed picks the better."""
    motion, sensors = findings.motion, findings.log.sensed("accel")
    if len(sensors) < 2 or (findings.trust_signs and reversed_accelerometers(findings.log, motion)):
        return
    smooth = {name: motion.smooth(felt) for name, felt in sensors.items()}
    table = np.column_stack([*smooth.values(), *[motion.ground + motion.gravity] * (len(sensors) == 2)])
    rows = (np.isfinite(table).sum(axis=1) > 2) & (motion.moving | np.isnan(motion.speed).all())
    middle = np.full(len(table), np.nan)
    middle[rows] = np.nanmedian(table[rows], axis=1)
    for name, felt in smooth.items():
        fit, both = _fit(felt, middle, rows, motion), np.isfinite(felt + middle)
        if fit and fit.correlation < -_FOLLOWS and fit.allows(_GAIN_ERROR):
            findings.turn(name)
        elif fit and not fit.allows(_GAIN_ERROR):
            findings.leave_out(name, f"the reading is {fit.least:.2g} times that of the other accelerometers")
        elif motion.lasts(both, 5.0):
            offset = float(np.mean((felt - middle)[both]))
            if abs(offset) > _OFFSET * max(findings.layout.train.sensors.acceleration_offset, 0.01):
                sensors[name] -= offset
                findings.note(name, f"an offset of {offset:.2f} m/s2 against the other accelerometers was taken off")
