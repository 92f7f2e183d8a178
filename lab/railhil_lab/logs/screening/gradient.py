"""An accelerometer reads the speed's rate of change plus g x gradient; a coasting train feels only its resistance."""

import numpy as np

from railhil.control.estimator.application import BRAKE_ON
from railhil.frames import Bools, Floats
from railhil_lab.logs.motion import BRAKING, Motion
from railhil_lab.logs.scales import ATMOSPHERE
from railhil_lab.logs.screening.findings import Findings

_FITS, _MISFITS = 0.03, 0.06  # m/s2 (assumed)
_COASTING_TIME = 4.0  # s before the first braking
_WRONG_UNITS = (0.1, 10.0, 1000.0)  # what mends percent for permille, the reverse, and a bare ratio


def check(findings: Findings) -> None:
    log, motion = findings.log, findings.motion
    if "speed" not in log.sensed():
        return
    sensors = log.sensed("accel")
    table = np.column_stack([np.full(len(log.speed), np.nan), *sensors.values()])
    known = np.isfinite(table).sum(axis=1)
    felt = motion.smooth(np.where(known > 0, np.nansum(table, axis=1) / np.maximum(known, 1), np.nan).astype(float))
    coasting = _coasting(findings, felt)
    if not sensors:
        _by_coasting(findings, coasting)
    elif "gradient" in log.sensed() and not log.doubts:
        _by_accelerometers(findings, felt, coasting)
    elif abs(offset := _mean(felt - motion.ground, motion.moving, motion)) > 1.0 and not log.doubts:
        findings.doubt("the accelerometers do not fit the speed", f"they read {offset:.2g} m/s2 more; check their zero")


def _coasting(findings: Findings, felt: Floats) -> Bools:
    """The last seconds before the train first slows by clearly more than it did at the start."""
    motion, pressures = findings.motion, findings.log.cylinder_pressure
    effort = motion.effort if np.isnan(felt).all() else motion.effort_of(felt)
    known = np.flatnonzero(np.isfinite(effort))
    rows = np.zeros(len(effort), dtype=bool)
    if len(known) and len(braked := known[effort[known] > np.minimum.accumulate(effort[known]) + BRAKING]):
        end = braked[0] - round(1.5 / motion.period)
        rows[max(end - round(_COASTING_TIME / motion.period), 0) : max(end, 0)] = True
    return rows & ~(pressures > ATMOSPHERE + BRAKE_ON).any(axis=1)  # they are not yet known to have the right zero


def _mean(values: Floats, rows: Bools, motion: Motion) -> float:
    rows = rows & np.isfinite(values)
    return float(values[rows].mean()) if motion.lasts(rows, 1.0) else np.nan


def _by_accelerometers(findings: Findings, felt: Floats, coasting: Bools) -> None:
    motion = findings.motion
    rows = (motion.smooth(motion.moving.astype(float)) > 0.99) & np.isfinite(findings.log.gradient)
    misfit = felt - motion.ground - motion.gravity
    offset = _mean(misfit, rows, motion)
    if not abs(offset) > _MISFITS:
        return
    by_felt, by_gradient = (abs(_mean(effort, coasting, motion)) for effort in (motion.effort_of(felt), motion.effort))
    if abs(_mean(misfit + 2 * motion.gravity, rows, motion)) < _FITS and not by_gradient < _FITS:
        findings.turn("gradient")
    elif by_gradient < min(by_felt, _MISFITS):
        for name, values in findings.log.sensed("accel").items():
            values -= offset
            findings.note(name, f"an offset of {offset:.2f} m/s2 against speed and gradient was taken off")
    elif by_felt < _MISFITS:
        findings.leave_out("gradient", "it does not fit the accelerometers and the speed; check its unit")
    else:
        advice = f"they differ by {abs(offset):.2f} m/s2; check the gradient's unit and the accelerometers' zero"
        findings.doubt("the gradient does not fit the accelerometers", advice)


def _by_coasting(findings: Findings, coasting: Bools) -> None:
    """The train may have been pulling or dragging, so only a misfit that a usual mistake explains is believed."""
    motion = findings.motion
    effort, gravity = (_mean(values, coasting, motion) for values in (motion.effort, motion.direction * motion.gravity))
    if not abs(effort) > _MISFITS:
        return
    if abs(effort + 2 * gravity) < _FITS:
        findings.turn("gradient")
    elif any(abs(effort + (1 - factor) * gravity) < _FITS for factor in _WRONG_UNITS):
        findings.leave_out("gradient", "it does not fit the coasting before the stop; check its unit")
