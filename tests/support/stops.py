"""Stops of the six-car unit on the inline clock, described in km/h, km/h/s and permille."""

import json
from functools import lru_cache

from railhil_lab.simulation import simulate

KMH = 1 / 3.6
EVERY_TICK = 100_000


def overrides(law="profile", speed=60, demand=4.0, at=1, gradient=0, friction=1, mass=1, seed=2, **scenario):
    """Other keywords are scenario keys, with `__` for a dot."""
    settings = {
        "seed": seed,
        "start.speed": f"{speed} km/h",
        "track": {"gradient": f"{gradient} permille"},
        "actual": {"brake_friction": friction, "mass": mass},
        "driver": [brake(at, demand)],
        "faults": [],
        "control.deceleration.law": law,
    } | {key.replace("__", "."): value for key, value in scenario.items()}
    return tuple(f"{key}={json.dumps(value)}" for key, value in settings.items())


def brake(at, demand):
    return {"at": f"{at} s", "brake": demand if isinstance(demand, str) else f"{demand} km/h/s"}


def fault(at, **what):
    return {"at": f"{at} s", **what}


def run(settings):
    return simulate("service-stop", settings, keep=EVERY_TICK)


_remembered = lru_cache(maxsize=8)(run)


def stop(**case):
    """Tests that ask for the same case share one run."""
    return _remembered(overrides(**case))


def term(result, name):
    return result.trace[lambda tick: tick.commands["deceleration"].terms[name]]


def deceleration(result):
    return -result.trace["truth.acceleration"]


def between(result, start, end):
    return (result.trace.time >= start) & (result.trace.time < end)
