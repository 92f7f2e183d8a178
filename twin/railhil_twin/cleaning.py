"""Sliding wheels wear the contaminant off the rail."""

import math

from railhil.compiling import Record, Records, compiled
from railhil_twin.cells import CELL_LENGTH, cell_at, cell_number, share_in, swept

# A wheel gains from its own work only where it dwells about this long, in s (assumed).
_DWELL = 1.0


@compiled
def rub(cells: Records, trace: Record, axle: Record, period: float) -> None:
    """Shares one wheel's work of the last period, the integral of |F w| / 2, among the cells that it swept.

    The cell under the wheel gets its share late. Otherwise a running wheel would meet its own work, and the more of
    it the higher the rate.
    """
    power = 0.5 * abs(axle.rail_force * axle.slip)
    work = 0.5 * (trace.power + power) * period / CELL_LENGTH
    trace.power = power
    left, under = cell_number(trace.before), cell_number(trace.position)
    if under != left:
        cell_at(cells, left).work += trace.fresh_work
        trace.fresh_work = 0.0
    for number in swept(cells, trace.before, trace.position):
        if number != under:
            cell_at(cells, number).work += work * share_in(number, trace.before, trace.position)

    share = share_in(under, trace.before, trace.position)
    late = -math.expm1(-share * period / _DWELL) * (trace.fresh_work + 0.5 * share * work)
    trace.fresh_work += share * work - late
    cell_at(cells, under).work += late


@compiled
def cleaned(friction: float, coating: Record, work: float) -> float:
    """mu = mu_dirty + (mu_clean - mu_dirty) tanh(E / E0), where that is a gain."""
    if coating.clean_friction <= friction:
        return friction
    gain: float = (coating.clean_friction - friction) * math.tanh(work / coating.cleaning_work)
    return friction + gain
