"""Whether a train's motors and brakes are up to its line. Each test favours the train, so that a warning is sure."""

import itertools
from collections.abc import Iterator

import numpy as np

from railhil.model.layout import Layout
from railhil.model.parsing import Key
from railhil.model.route import Route
from railhil.model.scenario import Scenario
from railhil.model.units import GRAVITY, KMH

_CRAWL = 3 * KMH  # a train that cannot keep this up has stalled


def weaknesses(scenario: Scenario) -> Iterator[tuple[Key, str]]:
    if not any(section.gradient or section.radius for section in scenario.track.profile) and not _pulls(scenario):
        return
    with np.errstate(all="ignore"):  # absurd values have warnings of their own
        layout, route = Layout(scenario.train), scenario.route()
        causes = [_of_the_motors(scenario, layout, route), _of_the_brake(scenario, layout)]
    yield from ((("train",), f"too weak for its line: {cause}") for cause in causes if cause)


def _pulls(scenario: Scenario) -> bool:
    return scenario.driver == "fastest" or any(step.traction for step in scenario.steps)


def _goes_backwards(scenario: Scenario) -> bool:
    return scenario.start.speed < 0 or any(step.direction == "reverse" for step in scenario.steps)


def _furthest(scenario: Scenario) -> float:
    """Where the front can get to."""
    if scenario.driver == "fastest" and scenario.until == "stopped":
        return scenario.track.stops[-1]
    time = scenario.until if isinstance(scenario.until, float) else scenario.longest_time
    speed = max(scenario.train.max_speed, abs(scenario.start.speed))
    return scenario.start_position + (-1 if _goes_backwards(scenario) else 1) * min(speed * time, 2e7)


def _of_the_motors(scenario: Scenario, layout: Layout, route: Route) -> str | None:
    if not _pulls(scenario):
        return None
    masses = layout.car_mass * scenario.actual.mass
    weight, start, end = masses.sum() * GRAVITY, scenario.start_position, _furthest(scenario)
    pull = float(np.minimum(layout.max_traction, layout.power_limit(_CRAWL)).sum())
    rolling = scenario.actual.resistance * float(masses @ layout.per_car(lambda car: car.resistance.constant))
    starting = scenario.actual.resistance * float(masses @ layout.per_car(lambda car: car.resistance.starting))

    def against(front: float, resistance: float) -> str:
        slope = route.slope(front)
        needed = resistance + weight * slope * (1 if end > start else -1)
        return f"its motors give {pull / 1e3:.0f} kN, and {abs(slope) * 1e3:.3g} permille takes {needed / 1e3:.0f} kN"

    standstills = [stop for stop in route.stops if stop < end] if scenario.driver == "fastest" else []
    for front in [start] * (scenario.start.speed == 0) + standstills:
        if pull < (resistance := max(starting, rolling)) + weight * route.slope(front) * (1 if end > start else -1):
            return f"it cannot start at {front:g} m: {against(front, resistance)}"
    if _goes_backwards(scenario):
        return None

    # Momentum carries a train over a short climb: d(m v^2 / 2) / dx = pull - resistance - weight x slope.
    inertia = float(masses.sum() + layout.rotating_mass.sum())
    edges = {section.start + behind for section in scenario.track.profile for behind in (0, layout.length)}
    fronts = sorted({start, end, *standstills, *(edge for edge in edges if start < edge < end)})
    speed, halts = scenario.start.speed, set(standstills)
    for here, there in itertools.pairwise(fronts):
        surplus = pull - rolling - weight * route.slope((here + there) / 2)
        square = (0.0 if here in halts else speed * speed) + 2 * surplus * (there - here) / inertia
        if square < 0:
            return f"it would stall on the climb after {here:g} m: {against((here + there) / 2, rolling)}"
        allowed = route.limit(here) if scenario.driver == "fastest" else max(scenario.train.max_speed, speed)
        speed = min(square**0.5, allowed)
    return None


def _of_the_brake(scenario: Scenario, layout: Layout) -> str | None:
    """On a descent that is long enough to hold the whole train, or where it stands at the start."""
    force = float(layout.brake_force(layout.max_pressure, _CRAWL).sum())
    start, end, sections = scenario.start_position, _furthest(scenario), scenario.track.profile
    edges = [-np.inf, *(section.start for section in sections[1:]), np.inf]
    for section, (begins, ends) in zip(sections, itertools.pairwise(edges), strict=True):
        met = begins + layout.length <= max(start, end) and ends >= max(min(start, end), begins + layout.length)
        downhill = section.gradient * (end - start) < 0 or (begins <= start < ends and scenario.start.speed == 0)
        if met and downhill and (needed := layout.car_mass.sum() * GRAVITY * abs(section.gradient)) > force:
            slope = f"{abs(section.gradient) * 1e3:.3g} permille"
            return f"its full brake gives {force / 1e3:.0f} kN, and holding it on {slope} takes {needed / 1e3:.0f} kN"
    return None
