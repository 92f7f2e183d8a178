"""Channels that are dead, stuck or missing when they are needed."""

import numpy as np

from railhil.control.estimator.application import BRAKE_ON
from railhil.frames import Bools, Floats
from railhil.model.units import GRAVITY
from railhil_lab.logs.channels import KINDS, kind_of
from railhil_lab.logs.means import LONGEST_BRIDGE
from railhil_lab.logs.motion import BRAKING, RELEASED, Motion, legs, runs
from railhil_lab.logs.screening.findings import Findings

_STUCK_TIME = 2.0  # s
_ROUNDING = 1e-6  # of a kind's jump; what averaging adds to a constant
_NOISE_ROWS = 30
_MOST_MISSING = 0.25  # of a leg's time in motion; with more, the channel is left out of that leg
_LEAST_RESPONSE = 150.0  # N between a live gauge's highest and lowest smoothed reading (assumed)


def stuck_channels(findings: Findings) -> None:
    """A constant reading is no fault in itself, since a simulation or a coarse sensor gives one too."""
    log = findings.log
    felt = np.column_stack([np.zeros(len(log.speed)), *log.sensed("accel").values()])
    for name, values in log.sensed("speed", "accel", "coupler", "cylinder").items():
        motion, kind = findings.motion, kind_of(name)
        if kind == "speed" and np.nanmax(values) == np.nanmin(values) == 0:
            if (np.abs(np.apply_along_axis(motion.smooth, 0, felt) - np.nanmedian(felt, axis=0)) > BRAKING).any():
                findings.leave_out(name, "the reading never changes, although the train accelerates")
            continue
        flat = np.abs(np.diff(values, prepend=values[0])) < _ROUNDING * KINDS[kind].jump
        for run in runs(flat):
            if not motion.lasts(motion.moving[run], _STUCK_TIME):
                continue
            run = slice(max(run.start - 1, 0), run.stop)
            if run.stop - run.start >= np.isfinite(values).sum() - 2:
                if _is_dead(kind, values[run.start], findings):
                    findings.leave_out(name, "the reading never changes")
            elif _is_stuck(kind, values, run, motion) or (kind == "speed" and _felt_braking(felt[run], findings, run)):
                values[run] = np.nan
                findings.note(name, f"stuck from {log.place(name, run.start)} to {log.place(name, run.stop - 1)}")


def _felt_braking(felt: Floats, findings: Findings, run: slice) -> bool:
    """Whether the accelerometers show the speed to change, by more than any hill that was not logged could explain."""
    gravity = GRAVITY * findings.log.gradient[run].mean()
    change = np.abs(felt[:, 1:].mean(axis=0) - np.nan_to_num(gravity))
    return bool(len(change) and (change > (1 if np.isfinite(gravity) else 2) * BRAKING).all() and change.max() < 2.0)


def _is_dead(kind: str, value: float, findings: Findings) -> bool:
    motion = findings.motion
    if kind == "speed":
        return any(np.nanmax(motion.smooth(p), initial=0) > 4 * BRAKE_ON for p in findings.log.cylinder_pressure.T)
    if kind == "cylinder" and abs(value) < BRAKE_ON:  # it may truly be empty, but then it is as noisy as the others
        return any(
            _is_noisy(other[motion.effort > BRAKING][-2 * _NOISE_ROWS :]) for other in findings.log.cylinder_pressure.T
        )
    if kind == "coupler" or (kind == "accel" and value == 0):
        return motion.lasts(motion.effort > BRAKING, _STUCK_TIME) or _spans_both(motion, slice(None))
    return _spans_both(motion, slice(None))


def _is_stuck(kind: str, values: Floats, run: slice, motion: Motion) -> bool:
    before, after = values[max(run.start - _NOISE_ROWS - 1, 0) : run.start], values[run.stop :][: _NOISE_ROWS + 1]
    if kind == "cylinder" and values[run.start] < BRAKE_ON:  # empty, unless it fell at once while the brakes held
        fell = len(before) > 2 and before[-2] > KINDS[kind].jump
        return bool(fell and (motion.effort[run] > BRAKING).sum() > 0.5 * motion.moving[run].sum())
    if _is_noisy(before) or _is_noisy(after):
        return True
    return kind != "speed" and (kind == "accel" or abs(values[run.start]) > 1) and _spans_both(motion, run)


def _is_noisy(values: Floats) -> bool:
    steps = np.diff(values)
    if len(steps) < _NOISE_ROWS or not np.isfinite(steps).all():
        return False
    steps[np.abs(steps) < _ROUNDING * np.abs(values).max()] = 0.0
    distinct = len(np.unique(values.astype(np.float32)))
    return distinct > 0.7 * len(values) and (steps[1:] * steps[:-1] < 0).mean() > 0.12


def _spans_both(motion: Motion, run: slice) -> bool:
    """Whether the train is both braked and released within it."""
    effort = motion.effort[run]
    return motion.lasts(effort > BRAKING, _STUCK_TIME) and motion.lasts(effort < RELEASED, _STUCK_TIME)


def gaps(findings: Findings) -> None:
    """The other channels can still tell much about a stop that one of them missed."""
    log, motion = findings.log, findings.motion
    braking = motion.moving & ((motion.effort > BRAKING / 2) | (log.cylinder_pressure > BRAKE_ON).any(axis=1))
    for leg in legs(motion.speed, log.period):
        for name, values in log.sensed("gradient", "accel", "coupler", "cylinder").items():
            missing = _in_gaps(values, log.period)[leg] & motion.moving[leg]
            if not missing.any() or np.isnan(values[leg]).all():
                log.left_out += [name] * bool(missing.any() and name not in log.left_out)
            elif (
                name == "gradient"  # which the estimator would take for level track
                or (missing & braking[leg]).any()
                or missing.sum() > _MOST_MISSING * motion.moving[leg].sum()
            ):
                findings.leave_out(name, "too much is missing while the train moves", leg)


def has_gaps(findings: Findings) -> bool:
    """Whether a channel that is still in use has a gap, other than while the train stands."""
    log, speed = findings.log, findings.motion.speed
    needed = findings.motion.moving | np.isnan(speed)
    return any(
        (_in_gaps(values, log.period) & needed)[leg].any() and (name == "speed" or np.isfinite(values[leg]).any())
        for name, values in log.sensed().items()
        for leg in legs(speed, log.period)
    )


def _in_gaps(values: Floats, period: float) -> Bools:
    found = np.zeros(len(values), dtype=bool)
    for run in runs(np.isnan(values)):
        found[run] = (run.stop - run.start + 0.5) * period >= LONGEST_BRIDGE
    return found


def deaf_gauges(findings: Findings) -> None:
    """A gauge that is not connected gives only noise. It would make the cars beside it seem to brake alike."""
    motion, gauges = findings.motion, findings.log.sensed("coupler")
    twins = {name: [o for o in gauges if np.array_equal(gauges[o], gauges[name], equal_nan=True)] for name in gauges}
    for name, values in gauges.items():
        smooth = motion.smooth(values)
        if not (_spans_both(motion, slice(None)) and motion.lasts(np.isfinite(smooth) & (motion.effort > BRAKING), 2)):
            continue
        noise = np.nanmedian(np.abs(values - motion.smooth(values, 4 * motion.period)))
        # Means of 2 s of white noise span about 1.7 of its median deviations in a minute, and 2.5 in an hour.
        if np.nanmax(smooth) - np.nanmin(smooth) < max(2.5 * noise, _LEAST_RESPONSE):
            findings.leave_out(name, "the reading does not respond to the braking; check the gauge and its unit")
        elif len(twins[name]) > 1:
            findings.leave_out(name, "two gauges cannot read exactly the same")
