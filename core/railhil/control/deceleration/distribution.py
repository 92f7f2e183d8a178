"""The blending's work on each axle: what regeneration it has, and its part of the air brake."""

from railhil.compiling import Record, Records, compiled, entry_point
from railhil.control.deceleration.shoes import force_at, pressure_for
from railhil.frames import Floats

# What becomes of regeneration. Switched off, it can wait for the air brake to take its place; lost, it cannot.
IN_USE, SWITCHED_OFF, LOST = range(3)
# How a law takes shoe friction: as constant, like a plain brake control unit, or by its nominal curve.
CONSTANT_FRICTION, NOMINAL_FRICTION = range(2)


@compiled
def _regeneration_limit(axle: Record, speed: float) -> float:
    fade = min(max((speed - axle.fade_ends) / (axle.fade_begins - axle.fade_ends), 0.0), 1.0)
    return min(axle.max_regeneration * fade, axle.regeneration_power / max(speed, 1e-3))


@entry_point
def find_regeneration(axles: Records, use: int, speed: float, speed_ahead: float, force: float) -> tuple[float, float]:
    """Sets `available`. Returns the sum of that, and what will be left of it at `speed_ahead`."""
    offered = lasting = 0.0
    for axle in axles:
        axle.available = 0.0 if use == LOST else _regeneration_limit(axle, speed)
        if use == IN_USE:
            axle.available -= axle.strictness * max(axle.available - axle.share * force, 0.0)
            lasting += min(axle.available, _regeneration_limit(axle, speed_ahead))
        else:
            axle.available = min(axle.available, axle.regenerating)
        offered += axle.available
    return offered, lasting


@entry_point
def measured_forces(axles: Records, pressure: Floats, motor_torque: Floats, speed: float) -> tuple[float, float]:
    """The air brake's nominal force at these pressures, and the motors' force forwards."""
    air = motors = 0.0
    for index, axle in enumerate(axles):
        air += force_at(axle, pressure[index], speed)
        motors += motor_torque[index] * axle.force_per_torque
    return air, motors


@entry_point
def regenerate(axles: Records, used: float, torque: Floats) -> None:
    """Every motor gives the same share, `used`, of what it can."""
    for index, axle in enumerate(axles):
        axle.regenerating = used * axle.available
        torque[index] = axle.regenerating / axle.force_per_torque


@entry_point
def apply_air(
    axles: Records, whole: float, air: float, used_ahead: float, friction: int, speed: float, pressure: Floats
) -> bool:
    """Spreads the nominal force `air` over the axles whose lasting regeneration is short of their share of `whole`.

    What a full cylinder cannot give moves to those that have room. Returns whether even that was not enough.
    """
    wanted = 1e-9
    for axle in axles:
        axle.air_force = max(axle.share * whole - used_ahead * axle.available, 0.0)
        wanted += axle.air_force
    excess = room = 0.0
    for axle in axles:
        force, most = axle.air_force * air / wanted, axle.design_force_per_pressure * axle.max_pressure
        axle.most_air_force = force_at(axle, axle.max_pressure, speed) if friction == NOMINAL_FRICTION else most
        axle.air_force = min(force, axle.most_air_force)
        excess, room = excess + force - axle.air_force, room + axle.most_air_force - axle.air_force
    moved = 1.0 if excess > room else excess / room if excess else 0.0
    for index, axle in enumerate(axles):
        force = axle.air_force + moved * (axle.most_air_force - axle.air_force)
        plain = force / axle.design_force_per_pressure
        needed = pressure_for(axle, force, speed) if friction == NOMINAL_FRICTION else plain
        pressure[index] = min(needed, axle.max_pressure)
    return excess > room
