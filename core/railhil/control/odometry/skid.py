"""With every wheel locked, the only sign of the stop is that the felt deceleration ends."""

from railhil.compiling import Record, compiled

# All assumed.
_STOPPING_JOLT = 0.05  # m/s2
_QUICK_LAG = 0.15  # s
_SLOW_LAG = 1.5  # s
_DOUBT = 0.5  # m/s in the reference
_DOUBT_RATE = 0.1  # m/s more for each second without a wheel
_CRAWL = 0.5  # m/s


@compiled
def doubt(reference: Record) -> float:
    """By how much a reference that has only had the accelerometers may be wrong."""
    speed: float = _DOUBT + _DOUBT_RATE * reference.lost_time
    return speed


@compiled
def begin_skid(reference: Record) -> None:
    reference.felt_now = reference.felt_lately = reference.felt * reference.direction


@compiled
def skid_has_ended(reference: Record) -> bool:
    """Everything is along the motion."""
    along = reference.direction
    felt, gravity, speed = reference.felt * along, reference.gravity * along, reference.speed * along
    reference.felt_now += (felt - reference.felt_now) * reference.period / _QUICK_LAG
    reference.felt_lately += (felt - reference.felt_lately) * reference.period / _SLOW_LAG
    jolted = reference.felt_now - reference.felt_lately > _STOPPING_JOLT
    slowing = gravity - reference.felt_now > _STOPPING_JOLT
    return (jolted and speed < doubt(reference)) or (speed <= _CRAWL and not slowing)
