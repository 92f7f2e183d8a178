"""Air brakes and motors."""

from railhil.compiling import Record, compiled
from railhil.frames import HOLD, VENT
from railhil.model.air import ATMOSPHERE


@compiled
def step_brake(world: Record, axle: Record, demand: float, valve: int, wet: bool) -> None:
    """`demand` and `valve` have already been delayed."""
    if axle.pressure_imposed:
        valve = HOLD
    change = 0.0
    if valve == VENT:
        change = -axle.vent_share * axle.pressure
    elif valve != HOLD:
        # A cylinder fills only from a higher pressure, and a check valve keeps its air from flowing back.
        reachable = min(axle.max_pressure, max(axle.supply_pressure, axle.pressure))
        change = axle.fill_share * (min(max(demand, 0.0), reachable) - axle.pressure)
    axle.pressure += change
    if change > 0:
        axle.air_drawn += change * axle.cylinder_volume
        world.air_used += change * axle.cylinder_volume / ATMOSPHERE
    else:
        axle.supply_pressure += change  # so that venting and refilling within one tick cannot overdraw the reservoir

    pressing, rubbing = max(axle.pressing_per_pressure * axle.pressure, axle.dragging), abs(axle.speed)
    friction = (
        axle.shoe_level
        * (pressing + axle.shoe_force_scale)
        * (rubbing + axle.shoe_speed_scale)
        / (axle.shoe_force_fall * pressing + axle.shoe_force_scale)
        / (axle.shoe_speed_fall * rubbing + axle.shoe_speed_scale)
    )
    friction *= axle.shoe_factor * axle.shoe_scatter * (axle.wet_factor if wet else 1.0)
    if axle.tested:
        pressing = _pressing_as_tested(axle, pressing, rubbing)
    axle.brake_force = pressing * friction * axle.rigging_factor


@compiled
def _pressing_as_tested(axle: Record, pressing: float, speed: float) -> float:
    """What the design would have to press with to brake as the real train did. See docs/calibration.md."""
    design, service = axle.design_speed, axle.service_pressing
    faster = 6 * (speed - design) / (speed + 4 * design)  # 1 at twice the design speed
    slower = (design - speed) / (design + 3 * speed)  # 1 at rest
    by_speed = max(1 + axle.speed_slope * faster + axle.low_speed_rise * slower, 0.0)
    harder = 2 * (pressing - service) / (pressing + service)  # nearly the logarithm of their ratio
    by_force = max(1 + axle.force_slope * harder, 0.0)
    beyond_spring = max(pressing - axle.spring_pressing, 0.0) * service / (service - axle.spring_pressing)
    return beyond_spring * by_speed * by_force


@compiled
def step_motor(world: Record, axle: Record, traction_torque: float, regeneration_torque: float) -> None:
    if axle.max_traction == 0:
        return
    # The force acts until the step's end, by when a spinning wheel has gained speed.
    gained = world.step * (axle.wheel_torque_force - axle.rail_force) / axle.rotating_mass
    speed = max(abs(axle.speed + gained), 1e-9)
    # Limits come after the lag too: a wheel that spins up must not carry its old force to a higher speed.
    limit = min(axle.max_traction, axle.max_power / speed)
    wanted = min(max(traction_torque * axle.force_per_torque, -limit), limit)
    axle.traction = min(max(axle.traction + axle.motor_share * (wanted - axle.traction), -limit), limit)

    fade = min(max((speed - axle.fade_ends) / (axle.fade_begins - axle.fade_ends), 0.0), 1.0)
    limit = min(axle.max_regeneration * fade, axle.regeneration_power / speed)
    wanted = min(max(regeneration_torque * axle.force_per_torque, 0.0), limit) * world.regeneration_available
    axle.regeneration = min(axle.regeneration + axle.motor_share * (wanted - axle.regeneration), limit)


@compiled
def motor_force(axle: Record) -> float:
    return axle.traction - (axle.regeneration if axle.speed > 0 else -axle.regeneration)
