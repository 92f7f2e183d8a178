"""What lies under each car and each axle."""

import math

from railhil.compiling import Record, Records, compiled
from railhil.frames import Floats
from railhil_twin.adhesion import SLOWEST_SPEED

SAMPLES_PER_VARIATION = 4


@compiled
def _containing(parts: Records, position: float) -> int:
    low, high = 0, len(parts) - 1
    while low < high:
        middle = (low + high + 1) // 2
        if parts[middle].start <= position:
            low = middle
        else:
            high = middle - 1
    return low


@compiled
def _integrals(sections: Records, position: float) -> tuple[float, float]:
    section = sections[_containing(sections, position)]
    along = position - section.start
    return section.height + along * section.gradient, section.turning + along * section.curvature


@compiled
def place_car(world: Record, car: Record, sections: Records) -> None:
    """Gradient and curvature are averaged over the car's length, so a change arrives smoothly."""
    front = world.start_position + car.travel + 0.5 * world.period * car.speed - car.setback
    front_height, front_turning = _integrals(sections, front)
    rear_height, rear_turning = _integrals(sections, front - car.length)
    car.slope = (front_height - rear_height) / car.length
    car.curvature = (front_turning - rear_turning) / car.length


@compiled
def measured_friction(points: Records, position: float) -> float:
    """Straight between the points of a profile. Beyond its ends, the end's value holds."""
    index = _containing(points, position)
    here, ahead = points[index], points[min(index + 1, len(points) - 1)]
    along = (position - here.start) / (ahead.start - here.start) if here.start < position < ahead.start else 0.0
    friction: float = here.friction + along * (ahead.friction - here.friction)
    return friction


@compiled
def _place_axle(axle: Record, position: float, stretches: Records, ratios: Floats, variation: Floats) -> None:
    """`ratios` has this axle's friction ratio on each stretch; `variation` is unit noise that repeats."""
    axle.stretch = _containing(stretches, position)
    rail = stretches[axle.stretch]
    axle.friction = rail.friction * ratios[axle.stretch]
    if rail.variation > 0:
        sample = position / rail.variation_length * SAMPLES_PER_VARIATION
        whole = math.floor(sample)
        before, after = variation[whole % len(variation)], variation[(whole + 1) % len(variation)]
        axle.friction *= max(1 + rail.variation * (before + (sample - whole) * (after - before)), 0.1)
    if axle.surface_friction > 0:
        axle.friction = axle.surface_friction
    if axle.forced_friction > 0:
        axle.friction = axle.forced_friction


@compiled
def axle_position(world: Record, car: Record, axle: Record) -> float:
    position: float = world.start_position + car.travel - axle.setback
    return position


@compiled
def place_axles(
    world: Record, car: Record, axles: Records, stretches: Records, ratios: Floats, variation: Floats
) -> None:
    forwards = car.speed > -SLOWEST_SPEED  # a train held on a climb creeps backwards, but has not reversed
    for index in range(car.first_axle, car.end_axle):
        from_the_lead = index if forwards else len(axles) - 1 - index
        axle = axles[index]
        _place_axle(axle, axle_position(world, car, axle), stretches, ratios[from_the_lead], variation)
