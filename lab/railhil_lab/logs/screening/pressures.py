"""A cylinder's pressure must be nothing while the train runs free, and about what its braking needs."""

import numpy as np

from railhil.control.estimator.application import BRAKE_ON
from railhil.control.estimator.balance import Balance
from railhil.frames import Bools, Floats
from railhil_lab.logs.motion import BRAKING, RELEASED, forces
from railhil_lab.logs.scales import ATMOSPHERE
from railhil_lab.logs.screening.findings import Findings

_ZEROED = 3e3  # Pa; more would hide the coasting from the estimator
_LEAST_SHARE, _MOST_SHARE = 0.65, 1.5  # of the design force, that a whole train's shoes are taken to give (assumed)
_FOLLOWS = 0.85  # correlation
_TOO_HIGH = 1.5  # times the highest pressure of the train's brakes
_ROWS = 200  # that are enough for a mean force
_MISFIT = "the pressure does not fit the braking"


def check(findings: Findings) -> None:
    log = findings.log
    for name, values in log.sensed("cylinder").items():
        if cause := _wrong_zero(findings, name, values) or _wrong_size(findings, name, values):
            findings.leave_out(name, f"{_MISFIT}: {cause}")
    motion, left = findings.motion, log.sensed("cylinder")
    braking = _effort(findings) > BRAKING
    if left and motion.lasts(braking, 3.0) and not (log.cylinder_pressure[braking] > BRAKE_ON).any() and not log.doubts:
        if _air_brakes_act(findings, braking):
            for name in left:
                findings.leave_out(name, f"{_MISFIT}: it stays near zero while cars without motors brake")
        else:
            cause = f"the train slows, but {', '.join(left)} stayed near zero"
            findings.doubt(_MISFIT, f"{cause}; check the sensors, unless that was a dynamic brake or a hill")


def fits_motion(findings: Findings) -> bool:
    """Whether some cylinder's pressure bears out the speed, and the time that it is taken over."""
    motion, pressures = findings.motion, findings.log.sensed("cylinder").items()
    return any(_LEAST_SHARE < _share(findings, name, motion.smooth(p), motion.effort) < 1.3 for name, p in pressures)


def _effort(findings: Findings) -> Floats:
    """By an accelerometer where there is one, as that needs no gradient."""
    motion, effort = findings.motion, findings.motion.effort
    for felt in findings.log.sensed("accel").values():
        by_felt = motion.effort_of(motion.smooth(felt))
        effort = np.where(np.isnan(by_felt), effort, by_felt)
    return effort


def _wrong_zero(findings: Findings, name: str, values: Floats) -> str | None:
    """Takes a small offset off."""
    motion, effort = findings.motion, _effort(findings)
    smooth = motion.smooth(values)
    known = np.isfinite(smooth + effort)
    if not motion.lasts(known, 2.0):
        return None
    lowest = known & (np.abs(smooth - smooth[known].min()) < _ZEROED)
    level = float(np.median(smooth[lowest]))
    if smooth[known].min() < -2 * BRAKE_ON:
        return f"it falls to {smooth[known].min() / 1e3:.0f} kPa; check its sign and its zero"
    if abs(level) < _ZEROED or not motion.lasts(lowest, 0.5):
        return None
    if abs(level) < BRAKE_ON:
        if motion.lasts(lowest, 1.5) and np.median(effort[lowest]) < RELEASED and smooth[known].max() > 2 * BRAKE_ON:
            values -= level
            findings.note(name, f"an offset of {level / 1e3:.0f} kPa with the brakes released was taken off")
    elif np.median(effort[lowest]) < min(RELEASED, 0.3 * _design(findings, name, smooth, lowest)) and not _alone(
        findings, name
    ):
        absolute = abs(level - ATMOSPHERE) < 0.15 * ATMOSPHERE
        advice = "if it is absolute, give a unit like [kPa abs]" if absolute else "check its zero, and that brake"
        return f"it reads {level / 1e3:.0f} kPa while the train runs free; {advice}"
    return None


def _alone(findings: Findings, name: str) -> bool:
    """Whether other sensors show that only this car's brake is on, which the train may hardly feel."""
    layout, others = findings.layout, [p for other, p in findings.log.sensed("cylinder").items() if other != name]
    independent = layout.independent[layout.car_first_axle[_car(name)]] > 0
    return bool(independent and any(np.nanmax(other) < BRAKE_ON for other in others))


def _wrong_size(findings: Findings, name: str, values: Floats) -> str | None:
    motion, effort = findings.motion, _effort(findings)
    smooth = motion.smooth(values)
    known = np.isfinite(smooth + effort)
    if not motion.lasts(known & (effort > BRAKING), 2.0) or findings.log.doubts:
        return None
    peak = float(smooth[known].max())
    if peak > _TOO_HIGH * max(findings.layout.max_pressure.max(), 400e3):
        return f"it reaches {peak / 1e3:.0f} kPa, more than these brakes get; check its unit"
    if min(smooth[known].std(), effort[known].std()) == 0:
        return None
    correlation = np.corrcoef(smooth[known], effort[known])[0, 1]
    if correlation < -_FOLLOWS and np.ptp(smooth[known]) > BRAKE_ON:
        return "it falls as the train brakes; it may be the brake pipe's"
    if correlation > _FOLLOWS and peak > 0:
        share = _share(findings, name, smooth, effort)
        # A dynamic brake explains a low pressure too, but does not hold it to a few kPa that follow the braking.
        if share > _MOST_SHARE and (peak < BRAKE_ON / 4 or _all_low(findings, effort)):
            return f"it reaches only {peak / 1e3:.3g} kPa while the train brakes hard; check its unit"
    return None


def _all_low(findings: Findings, effort: Floats) -> bool:
    """Whether no sensor bears out the braking, although the air brakes give it."""
    motion, pressures = findings.motion, findings.log.sensed("cylinder").items()
    low = all(not _share(findings, name, motion.smooth(values), effort) < _MOST_SHARE for name, values in pressures)
    return low and _air_brakes_act(findings, effort > BRAKING)


def _share(findings: Findings, name: str, smooth: Floats, effort: Floats) -> float:
    """The braking, over what the whole train would give at this pressure. NaN if there is none."""
    rows = np.isfinite(smooth) & (effort > max(BRAKING / 4, 0.5 * np.nanmax(effort, initial=0)))
    if not findings.motion.lasts(rows, 1.0):
        return np.nan
    return float(effort[rows].mean()) / max(_design(findings, name, smooth, rows), 1e-9)


def _design(findings: Findings, name: str, smooth: Floats, rows: Bools) -> float:
    """The deceleration, were every car's pressure the same share of its full service."""
    layout, speed = findings.layout, float(np.abs(findings.motion.speed[rows]).mean())
    share = max(float(smooth[rows].mean()), 0.0) / layout.service_pressure[layout.car_first_axle[_car(name)]]
    return float(layout.brake_force(share * layout.service_pressure, speed).sum() / layout.inertia.sum())


def _air_brakes_act(findings: Findings, braking: Bools) -> bool:
    """Whether the braking cannot be that of the motors alone, nor a hill that was not logged."""
    log, layout = findings.log, findings.layout
    if not log.sensed("accel", "gradient"):
        return False
    rows = np.flatnonzero(braking)[:: max(int(braking.sum()) // _ROWS, 1)]
    felt, gauges = (np.isfinite(table[rows].sum(axis=0)) for table in (log.acceleration, log.coupler_force))
    balance = Balance(layout, felt, gauges, np.ones(layout.cars, dtype=bool))
    hauled = ~balance.motored
    if not hauled.any():
        return False
    mean = np.nanmean(forces(log, findings.motion, balance, rows).measured, axis=0)
    # Where motors brake, the cars without any take less than their share.
    return bool(mean[hauled].sum() / balance.mass[hauled].sum() > 0.75 * mean.sum() / balance.mass.sum())


def _car(name: str) -> int:
    return int(name.partition("_")[2]) - 1
