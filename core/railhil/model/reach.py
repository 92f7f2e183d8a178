"""Runs that no machine could carry out, because a time, a position or a part of the train is absurd.

What is merely far beyond any railway still runs, with a warning.
"""

import math
from collections.abc import Iterator, Sequence

from railhil.model.document import Key
from railhil.model.faults import Fault
from railhil.model.scenario import Scenario, Step, Switch
from railhil.model.train import Train

_LONGEST_LINE = 1e11  # m
_LONGEST_PIPE_DELAY = 1e7  # s; what the pipe remembers of that time takes 8 GB
_QUICKEST_COUPLER = 1e-10  # s; one tick then takes minutes

Finding = tuple[Key, str]  # the key to blame, and the cause


def out_of_reach(scenario: Scenario) -> Finding | None:
    for finding in (*_endless_times(scenario), *_far_stop(scenario), *_beyond_the_twin(scenario.train)):
        return finding
    return None


def _endless_times(scenario: Scenario) -> Iterator[Finding]:
    """Those that the run waits for from its first tick."""
    times: list[tuple[float, Key]] = []
    if isinstance(scenario.until, float):
        times.append((scenario.until, ("until",)))
    if scenario.until == "stopped":
        times.append((scenario.longest_time, ("time_limit",)))
    scripts: dict[str, Sequence[Step | Fault | Switch]] = {
        "driver": scenario.steps,
        "faults": scenario.faults,
        "switches": scenario.switches,
    }
    for name, script in scripts.items():
        if script:
            times.append(min((each.at, (name, index, "at")) for index, each in enumerate(script)))
    for time, key in times:
        if math.isinf(time * scenario.rate):
            yield key, f"{time:g} s is too long to count in ticks"


def _far_stop(scenario: Scenario) -> Iterator[Finding]:
    stops, start = scenario.track.stops, scenario.start_position
    if scenario.driver == "fastest" and scenario.until == "stopped" and stops[-1] - start > _LONGEST_LINE:
        start_is_odd = scenario.start.position is not None and abs(start) > abs(stops[-1])
        key = ("start", "position") if start_is_odd else ("track", "stops", len(stops) - 1)
        yield key, f"no run gets from {start:g} m to the last stop at {stops[-1]:g} m; check the units"


def _beyond_the_twin(train: Train) -> Iterator[Finding]:
    cars = train.cars
    if (pipe := train.brake_pipe) and not pipe.electro_pneumatic:
        length = sum(car.length for car in cars[:-1])
        if length / pipe.speed > _LONGEST_PIPE_DELAY:
            cause = f"at {pipe.speed:g} m/s a demand takes months to pass along {length:g} m of vehicles"
            yield ("train", "brake_pipe"), f"{cause}; check its speed and their lengths"
    lightest = min(car.mass for car in cars)
    for name, vehicle in train.vehicles.items():
        coupler = vehicle.coupler
        quickest = min((lightest / coupler.loaded_stiffness) ** 0.5, lightest / max(coupler.damping, 1.0))
        if quickest < _QUICKEST_COUPLER and any(car is vehicle for car in cars[:-1]):
            cause = f"is too stiff or too damped to simulate with a car of {lightest:g} kg; check the units"
            yield ("train", "vehicles", name, "coupler"), cause
