"""From a wanted change of brake force to valve pulses and a share of regeneration."""

from railhil.compiling import Record, Records, compiled
from railhil.control.slide.sensing import PRESSURE_MARGIN
from railhil.frames import APPLY, HOLD, VENT, Floats, Ints

_LEAST_FORCE = 0.15  # of the demand: an empty brake refills as if it gave this much
_BLIND_SHARE = 0.7  # of its bogie's braking, for an axle whose speed is unknown (assumed)


@compiled
def pulse(valve: Record, axle: Record, change: float) -> int:
    """`change` is relative, for this tick. What a whole pulse would overdo is owed until it adds up to one."""
    if change > 0:
        room = max(valve.supply - valve.pressure, 1.0) * axle.fill_share
        valve.owed_pulse += min(change * max(valve.pressure, _LEAST_FORCE * valve.supply) / room, 1.0)
    else:
        valve.owed_pulse += change / axle.vent_share
    if valve.owed_pulse < -0.5:
        valve.owed_pulse += 1
        return VENT
    if valve.owed_pulse > 0.5:
        valve.owed_pulse -= 1
        return APPLY
    return APPLY if valve.overfilled else HOLD  # holding must never keep more than the driver asks for


@compiled
def regenerate(train: Record, valve: Record, axle: Record, change: float) -> float:
    """The share of its regeneration that the axle may keep."""
    share = valve.regeneration_share
    valve.regeneration_share = min(share + change * (max(share, _LEAST_FORCE) if change > 0 else share), 1.0)
    # Cutting ahead by the motor's lag makes regeneration fall as promptly as the air does.
    return valve.regeneration_share * max(1 + min(change, 0.0) * axle.motor_lag / train.period, 0.0)


@compiled
def follow_bogie(axles: Records, blind: int, neighbour: int, commands: Ints, shares: Floats) -> None:
    """An axle without a speed meets the same rail as its neighbour, but may grip less, so it brakes less."""
    excess = axles[blind].pressure - _BLIND_SHARE * axles[neighbour].pressure
    own = VENT if excess > PRESSURE_MARGIN else HOLD if excess > 0 else APPLY
    commands[blind] = max(commands[blind], commands[neighbour], own)
    shares[blind] = min(shares[blind], _BLIND_SHARE * shares[neighbour])
