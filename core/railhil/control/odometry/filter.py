"""A Kalman filter whose states are the speed and gravity's pull backwards along the track."""

from railhil.compiling import Record, compiled
from railhil.frames import Floats

# Standard deviations (assumed).
WHEEL_NOISE = 0.04  # m/s
_SPEED_DRIFT = 0.003  # m/s per root second
_GRAVITY_DRIFT = 0.012  # m/s2 per root second
_BLIND_GRAVITY_DRIFT = 0.15  # without accelerometers, the second state carries the whole acceleration
DOUBT = 0.5  # m/s, after a change of sensors
FIRST_GRAVITY = 0.3  # m/s2
_SPEED_AT_REST = 0.01  # m/s
_GRAVITY_AT_REST = 0.01  # m/s2

HINDSIGHT = 1.0  # s for which a wheel may have misled the filter before it is found out
_NOISE_PERIOD = 0.01  # s for which a reading's noise is stated; more readings a second tell no more
_LONGEST_REST = 10.0  # s over which gravity is averaged at rest
_FORGETTING = 4.0  # s, of a speed that only the accelerometers show at rest; longer after a long rest


@compiled
def coast(reference: Record) -> None:
    """No wheel helps. The variances rest: one that comes back still creeps, and must not be taken for a slope."""
    reference.speed += reference.period * (reference.felt - reference.gravity)


@compiled
def predict(reference: Record, gravities: Floats) -> None:
    coast(reference)
    _remember(reference, gravities)
    period, drift = reference.period, _GRAVITY_DRIFT if reference.feels else _BLIND_GRAVITY_DRIFT
    speed, both, gravity = reference.speed_variance, reference.covariance, reference.gravity_variance
    reference.speed_variance = speed - 2 * period * both + period * period * gravity + period * _SPEED_DRIFT**2
    reference.covariance = both - period * gravity
    reference.gravity_variance = gravity + period * drift**2


@compiled
def correct(reference: Record, measured: float, noise: float) -> None:
    speed, both = reference.speed_variance, reference.covariance
    spread = speed + noise * noise * _NOISE_PERIOD / reference.period
    surprise = (measured - reference.speed) / spread
    reference.speed += speed * surprise
    reference.gravity += both * surprise
    reference.speed_variance -= speed * speed / spread
    reference.covariance -= speed * both / spread
    reference.gravity_variance -= both * both / spread
    reference.rest_time = 0.0


@compiled
def hold(reference: Record, gravities: Floats, surely: bool) -> None:
    """The train is taken to stand, so all that is felt is gravity. Without a brake it might be rolling freely."""
    reference.rest_time = min(reference.rest_time + reference.period, _LONGEST_REST)
    reference.gravity += (reference.felt - reference.gravity) * reference.period / reference.rest_time
    _remember(reference, gravities)
    reference.speed, reference.speed_variance, reference.covariance = 0.0, _SPEED_AT_REST**2, 0.0
    reference.gravity_variance = (_GRAVITY_AT_REST if surely and reference.feels else FIRST_GRAVITY) ** 2


@compiled
def wait(reference: Record, gravities: Floats) -> None:
    """The wheels say that the train stands, but it is free to move."""
    if reference.feels:
        coast(reference)
        reference.speed -= reference.speed * reference.period / (_FORGETTING + reference.rest_time)
    else:
        hold(reference, gravities, surely=False)


@compiled
def distrust_lately(reference: Record, gravities: Floats) -> None:
    """Go back to gravity as it was before a wheel began to slip: to the mean of the ring's older half."""
    count = min(reference.remembered, len(gravities))
    oldest, older_half, total = reference.remembered - count, (count + 1) // 2, 0.0
    for place in range(oldest, oldest + older_half):
        total += gravities[place % len(gravities)]
    if older_half:
        reference.gravity = total / older_half


@compiled
def _remember(reference: Record, gravities: Floats) -> None:
    gravities[reference.remembered % len(gravities)] = reference.gravity
    reference.remembered += 1
