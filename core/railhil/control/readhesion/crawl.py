"""At a crawl teeth are rare, so a breakaway is seen late and costs much pull. This avoids the next one.

at a breakaway    grip = the force just before it, less a margin that fades with speed
afterwards        d grip / dt = r0 sqrt(grip x full force) max(t / patience, 1)^3 + r2 v^2 x full force
"""

import math

from railhil.compiling import Record, compiled

# All fitted, on seeds 1 to 6.
_HINDSIGHT = 0.25  # s, by which the force is delayed to be the one from before the breakaway
_MARGIN = 0.04  # of the force, at rest
_NO_MARGIN_FROM = 2.0  # m/s
_MOST_DROP = 0.15  # of the highest recent force; a wheel that breaks away under less was unloaded by a neighbour's cut
_FORGETTING = 0.1  # 1/s, of that force
_REGAIN, _REGAIN_BY_SPEED = 0.0069, 0.015  # of the full force a second; the second is per (m/s)^2
_LEAST_GRIP = 0.05  # of the full force (assumed), or a grip of nothing would never grow
_PATIENCE = 10.0  # s (assumed); a wheel that grips for longer has met sand or a better rail


@compiled
def note_breakaway(train: Record, axle: Record) -> None:
    carried = max(axle.recent_force, (1 - _MOST_DROP) * min(axle.highest_force, axle.crawl_grip))
    margin = _MARGIN * max(1 - abs(train.reference) / _NO_MARGIN_FROM, 0.0)
    axle.crawl_grip = min(axle.crawl_grip, carried) * (1 - margin)
    axle.gripping_time = 0.0


@compiled
def stay_under_breakaway(train: Record, axle: Record) -> None:
    """Lowers `ceiling`."""
    axle.recent_force += (axle.motor_force - axle.recent_force) * min(train.period / _HINDSIGHT, 1.0)
    axle.highest_force = max(axle.highest_force * (1 - _FORGETTING * train.period), axle.recent_force)
    axle.gripping_time += train.period
    at_rest = _REGAIN * math.sqrt(max(axle.crawl_grip / axle.full, _LEAST_GRIP))
    rate = at_rest * max((axle.gripping_time / _PATIENCE) ** 3, 1.0) + _REGAIN_BY_SPEED * train.reference**2
    axle.crawl_grip = min(axle.crawl_grip + axle.full * rate * train.period, axle.full)
    axle.ceiling = min(axle.ceiling, axle.crawl_grip)
