"""Force between wheel and rail against slip speed."""

import math

from railhil.compiling import Record, Records, compiled, entry_point
from railhil.frames import Floats

MODELS = ("polach", "sakanishi", "yamashita")
POLACH, SAKANISHI = 0, 1

# Creep is slip over speed. This floor keeps it finite at rest, and bounds how fast a held train can creep.
SLOWEST_SPEED = 1e-4
# Slip speed over which the published curve's sudden drop is spread (assumed).
_DROP_WIDTH = 0.03


@compiled
def creep_force(rail: Record, friction: float, load: float, slip: float, speed: float) -> tuple[float, float]:
    """An axle's force at a slip speed of 0 or more, and how steeply it rises with slip (0 where it falls)."""
    speed = max(abs(speed), SLOWEST_SPEED)
    if rail.model == POLACH:
        return _polach(rail, friction, load, slip, speed)
    if rail.model == SAKANISHI:
        return _sakanishi(rail, friction, load, slip, speed)
    return _yamashita(rail, friction, load, slip, speed)


@entry_point
def greatest_force(rails: Records, friction: float, load: float, creeps: Floats, speed: float) -> float:
    """Of the first rail, at any of these creeps."""
    greatest = 0.0
    for creep in creeps:
        greatest = max(greatest, creep_force(rails[0], friction, load, creep * speed, speed)[0])
    return greatest


@compiled
def _decayed(rail: Record, slip: float) -> float:
    return (1 - rail.sliding_ratio) * math.exp(-rail.decay * slip) + rail.sliding_ratio


@compiled
def _polach(rail: Record, friction: float, load: float, slip: float, speed: float) -> tuple[float, float]:
    limit = friction * _decayed(rail, slip) * load
    stiffness = 2 * rail.contact_stiffness / speed  # two wheels
    stress = stiffness * slip / limit
    sticking, sliding = rail.k_adhesion * stress, rail.k_slip * stress
    spread = 1 / (1 + sticking * sticking)
    rise = rail.k_adhesion * (1 - sticking * sticking) * spread * spread + rail.k_slip / (1 + sliding * sliding)
    return 2 / math.pi * limit * (sticking * spread + math.atan(sliding)), 2 / math.pi * stiffness * max(rise, 0.0)


@compiled
def _sakanishi(rail: Record, friction: float, load: float, slip: float, speed: float) -> tuple[float, float]:
    """Friction grows with creep up to its peak. The elastic start has Kalker's slope."""
    limit = friction * load
    stiffness = 8 / math.pi * rail.contact_stiffness / speed
    stress = stiffness * slip / limit
    softening = 1 / math.sqrt(1 + stress * stress)
    peak_slip = rail.peak_creep * speed
    if slip >= peak_slip:
        return limit * stress * softening * rail.peak_gain * _decayed(rail, slip - peak_slip), 0.0
    growth = (rail.peak_gain - 1) / peak_slip
    gain = 1 + growth * slip
    return limit * stress * softening * gain, stiffness * softening**3 * gain + limit * stress * softening * growth


@compiled
def _yamashita(rail: Record, friction: float, load: float, slip: float, speed: float) -> tuple[float, float]:
    """A parabola up to the adhesion coefficient; then the published drop and falling line."""
    peak_slip = rail.peak_creep * speed
    if slip < peak_slip:
        left = 1 - slip / peak_slip
        return friction * load * (1 - left * left), 2 * friction * load * left / peak_slip
    gross = slip - peak_slip
    falling = friction - rail.drop * (1 - math.exp(-gross / _DROP_WIDTH)) - rail.slope * gross
    return load * max(falling, rail.sliding_ratio * friction), 0.0
