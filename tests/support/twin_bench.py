"""The twin driven directly, with no controller."""

import json
from dataclasses import fields
from types import SimpleNamespace

import numpy as np

from railhil.model.loading import parse_scenario
from railhil_twin import Twin

NO_RESISTANCE = {"constant": 0, "drag": 0, "starting": 0}
MOTOR = {"max_force": "20 kN", "max_power": "200 kW", "regeneration_force": "10 kN"}
RELEASED = [{"at": 0, "brake": "release"}]  # a standing train otherwise starts with its holding brake on


def train(count=1, sensors=None, **vehicle):
    """Like cars of 40 t, without running resistance unless it is given."""
    return {
        "format": 1,
        "nose_drag": 0,
        "vehicles": {"car": {"mass": "40 t", "resistance": NO_RESISTANCE} | vehicle},
        "formation": [{"vehicle": "car", "count": count}],
        "sensors": sensors or {},
    }


def scenario(consist="emu-6car", speed=0.0, permille=0.0, **keys):
    """Sensors are exact unless `actual` says otherwise."""
    usual = {"format": 1, "train": consist, "start": {"speed": f"{speed} m/s"}, "actual": {"sensor_error": 0}}
    return parse_scenario(json.dumps(usual | {"track": {"gradient": f"{permille} permille"}} | keys))


def build(*args, **keys):
    return Twin(scenario(*args, **keys))


def command(twin, pressure=0.0, traction=0.0, regeneration=0.0, valve=None):
    """Motor forces are at the rim. Each value is for all axles, or one for each."""
    applied, every = twin.layout.released(), np.ones(twin.layout.axles)
    applied.cylinder_demand = every * pressure
    applied.traction_torque = every * traction / twin.layout.force_per_torque
    applied.regeneration_torque = every * regeneration / twin.layout.force_per_torque
    if valve is not None:
        applied.valve[:] = valve
    return applied


def stack(frames):
    """Frames as one object whose arrays have time as their first axis."""
    names = [field.name for field in fields(frames[0])]
    return SimpleNamespace(**{name: np.array([getattr(frame, name) for frame in frames]) for name in names})


def drive(twin, ticks, **held):
    """Holds one command. Returns the truth after each tick, with the readings as `.sensors`."""
    applied, truths, readings = command(twin, **held), [], []
    for _ in range(ticks):
        twin.step(applied)
        truths.append(twin.truth)
        readings.append(twin.sensors)
    history = stack(truths)
    history.sensors = stack(readings)
    return history


def stop_distance(twin, pressure):
    applied, direction = command(twin, pressure=pressure), np.sign(twin.truth.speed)
    while twin.truth.speed * direction > 1e-3:
        assert twin.tick < 20_000, "the train does not stop"
        twin.step(applied)
    return twin.truth.position
