"""The sign and the size of each coupler gauge, judged over all of them together.

A group's force is its inertial force plus the gauge ahead less the gauge behind. Each way of reading those two has a
cost, like a chi-square: for a force that swings with the couplers instead of following the pressure, and for a mean
that no brake gives. The cheapest reading of the whole chain is found as in Viterbi's algorithm.
"""

from typing import NamedTuple

import numpy as np

from railhil.control.estimator.balance import Balance
from railhil.frames import Floats, Ints
from railhil.model.layout import Layout
from railhil_lab.logs.log import Log
from railhil_lab.logs.motion import Motion, forces, stretches
from railhil_lab.logs.screening.findings import Findings

_FACTORS = np.array([1.0, -1.0, 10.0, -10.0])  # that would mend a gauge; 10 stands for tonnes-force or daN too
_WEIGHTS = np.stack(np.broadcast_arrays(1.0, _FACTORS[:, None], _FACTORS), axis=-1)  # of inertia, ahead and behind
# All assumed. A faulty brake costs less than it takes to turn a gauge, so that no gauge is turned to hide one.
_FAULTY_BRAKE, _WIRED_OTHERWISE, _WRONG_UNIT = 4.0, 2.0, 3.0
_CERTAIN, _SUSPECT = 10.0, 5.0
_SWING_WEIGHT = 10.0  # for each factor of e in the variance of what is left over
_SCATTER = 0.06  # of a sound group's force
_UNIMPORTANT = 0.03  # of a group's force: a gauge whose sign changes less than this may stay in doubt
_MOST_ROWS = 6000


class Verdicts(NamedTuple):
    reversed: list[str]
    too_small: list[str]
    unsure: list[str]
    swapped: list[str]


def check(findings: Findings) -> None:
    log = findings.log
    if log.doubts:
        return
    for rows, balance in _with_gauges(log, findings.layout):
        verdicts = _judge(log, findings.motion, balance, rows)
        present, felt = log.sensed("coupler"), balance.accelerometers == balance.size
        for number in balance.end[:-1][~(felt[:-1] | felt[1:])] if not findings.trust_signs else ():
            findings.note(f"coupler_{number}", "with too few accelerometers near, a reversed sign may go unnoticed")
        for name in filter(present.__contains__, verdicts.swapped):
            findings.leave_out(name, "the two seem to have changed places; if so, name each with --column")
        for name in filter(present.__contains__, verdicts.too_small):
            findings.leave_out(name, "the reading is several times too small for the cars' motion; check the unit")
        for name in filter(present.__contains__, verdicts.reversed):
            findings.turn(name)
        for name in filter(present.__contains__, verdicts.unsure) if not findings.trust_signs else ():
            findings.leave_out(name, "the sign may be reversed; check it, and then add --trust-signs")


def reversed_gauges(log: Log, motion: Motion, layout: Layout) -> list[str]:
    found = (_judge(log, motion, balance, rows).reversed for rows, balance in _with_gauges(log, layout))
    return list(dict.fromkeys(name for names in found for name in names))


def _with_gauges(log: Log, layout: Layout) -> list[tuple[slice, Balance]]:
    return [(rows, balance) for rows, balance, _ in stretches(log, layout) if len(balance.mass) > 1]


def _judge(log: Log, motion: Motion, balance: Balance, stretch: slice) -> Verdicts:
    rows = _telling_rows(motion, stretch)
    found = forces(log, motion, balance, rows)
    usable = np.isfinite((found.measured + found.design).sum(axis=1))
    if not motion.lasts(usable, 3.0):
        return Verdicts([], [], [], [])
    rows, measured, design = rows[usable], found.measured[usable], found.design[usable]
    pulls = np.pad(motion.direction[rows, None] * log.coupler_force[rows][:, balance.end[:-1] - 1], ((0, 0), (1, 1)))
    own = measured + np.diff(pulls, axis=1)  # what is left without the gauges

    total = design.sum(axis=1) / balance.mass.sum()
    braked, free = (
        total > 0.5 * total.max(),
        (total < 0.02) & (np.abs(measured.sum(axis=1)) < 0.05 * balance.mass.sum()),
    )
    if total.max() < 0.05:
        return Verdicts([], [], [], [])
    zeroed = motion.lasts(free, 0.5)
    own, pulls = (table - table[free].mean(axis=0) if zeroed else table for table in (own, pulls))
    level = float(own[braked].sum() / design[braked].sum())
    units = np.maximum(design[braked].mean(axis=0), 0.5 * balance.mass * total[braked].mean())
    spreads = np.hypot(_SCATTER, (not zeroed) * 2 * balance.layout.train.sensors.coupler_offset / units)

    def cost_of(group: int, ahead: int, behind: int) -> Floats:
        """With these two columns of `pulls` at its ends, by the factor of each."""
        parts = np.column_stack([own[:, group], pulls[:, ahead], -pulls[:, behind]]) / units[group]
        force, wanted = _WEIGHTS @ parts[braked].mean(axis=0), design[braked, group].mean() / units[group]
        cost = _cost_of_mean(force, wanted, level, spreads[group], motored=balance.motored[group])
        if balance.accelerometers[group] < balance.size[group]:  # the swing is not in its inertial force
            return cost
        return cost + _cost_of_swing(parts, design[:, group], motion)

    costs = [cost_of(group, group, group + 1) for group in range(len(units))]
    names, as_wired = [f"coupler_{number}" for number in balance.end[:-1]], sum(cost[0, 0] for cost in costs)
    cheapest = _cheapest(costs)
    for at in range(1, len(names)):
        swapped = cost_of(at - 1, at - 1, at + 1) + cost_of(at, at + 1, at) + cost_of(at + 1, at, at + 2)
        total_cost = as_wired + swapped[0, 0] - sum(cost[0, 0] for cost in costs[at - 1 : at + 2])
        if total_cost < min(as_wired - _CERTAIN, cheapest.min()):
            return Verdicts([], [], [], names[at - 1 : at + 1])
    matters = 2 * np.abs(pulls[braked].mean(axis=0))[1:-1] > _UNIMPORTANT * np.minimum(units[:-1], units[1:])
    return _verdicts(cheapest, as_wired, names, matters.tolist())


def _telling_rows(motion: Motion, stretch: slice) -> Ints:
    """Those in motion; of a long log, those within 10 s of its hardest braking."""
    rows = np.arange(len(motion.speed))[stretch][motion.moving[stretch]]
    if len(rows) <= _MOST_ROWS:
        return rows
    nearness = np.convolve(np.nan_to_num(motion.effort[rows]).clip(0), np.ones(round(20 / motion.period)), "same")
    return rows[nearness > 0.1 * nearness.max()][:_MOST_ROWS]


def _cost_of_mean(force: Floats, design: float, level: float, spread: float, *, motored: bool) -> Floats:
    """`level` is the whole train's force over its design. Motors may brake besides, which a log does not say."""
    excess = (np.maximum(force - design * max(level, 1.0) - spread, 0.0) / spread) ** 2
    pushing = (np.minimum(force + spread, 0.0) / spread) ** 2
    lacking = (np.maximum(design * min(level, 1.0) - spread - force, 0.0) / spread) ** 2
    return pushing + np.minimum(lacking, _FAULTY_BRAKE) + (np.minimum(excess, _FAULTY_BRAKE) if motored else excess)


def _cost_of_swing(parts: Floats, design: Floats, motion: Motion) -> Floats:
    """By the variance that is left once the design force, with any gain and a small delay, has been taken out."""
    columns = np.column_stack([parts, design, np.gradient(design)])
    quick = np.apply_along_axis(lambda values: motion.smooth(values, 0.2) - motion.smooth(values, 4.0), 0, columns)
    quick = quick[np.isfinite(quick).all(axis=1)]
    if not motion.lasts(np.ones(len(quick), dtype=bool), 2.0):
        return np.zeros(_WEIGHTS.shape[:2])
    left = quick[:, :3] - quick[:, 3:] @ np.linalg.lstsq(quick[:, 3:], quick[:, :3])[0]
    variance = np.einsum("abi,ij,abj->ab", _WEIGHTS, left.T @ left / len(left), _WEIGHTS)
    return _SWING_WEIGHT * np.log(variance + 0.005**2)


def _cheapest(costs: list[Floats]) -> Floats:
    """For each gauge and factor, the cost of the best reading of the chain that gives it that factor."""
    unit = _WRONG_UNIT * (np.abs(_FACTORS) > 1)
    links = [cost + _WIRED_OTHERWISE * (_FACTORS[:, None] != _FACTORS) + unit for cost in costs[1:-1]]
    ahead, behind = [costs[0][0] + unit], [costs[-1][:, 0]]
    for link, mirrored in zip(links, links[::-1], strict=True):
        ahead.append((ahead[-1][:, None] + link).min(axis=0))
        behind.append((mirrored + behind[-1]).min(axis=1))
    return np.array(ahead) + np.array(behind[::-1])


def _verdicts(costs: Floats, as_wired: float, names: list[str], matters: list[bool]) -> Verdicts:
    against = costs[:, 0] - costs[:, 1]  # the evidence against each sign as it is
    small = costs[:, :2].min(axis=1) - costs[:, 2:].min(axis=1)
    any_small = small.max() > _CERTAIN
    any_reversed = against.max() > _CERTAIN or (as_wired - costs.min() > _CERTAIN and not any_small)
    verdicts = Verdicts([], [], [], [])
    for name, evidence, smallness, important in zip(names, against, small, matters, strict=True):
        if smallness > (0.0 if any_small else _CERTAIN):
            verdicts.too_small.append(name)
        elif evidence > _CERTAIN or (any_reversed and (evidence > _SUSPECT or against.min() > 0)):
            verdicts.reversed.append(name)
        elif important and evidence > (-_SUSPECT if any_reversed else _SUSPECT):
            verdicts.unsure.append(name)
    return verdicts
