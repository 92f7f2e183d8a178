"""What every controller is."""

import traceback
from pathlib import Path
from typing import Any, Protocol

from railhil.frames import Event, State
from railhil.model.layout import Layout


class WrongAnswer(TypeError):
    """A law's `step` returned something other than its role's command."""


class LawFailure(RuntimeError):
    """A law that runs outside Python has broken down. The message is the whole cause."""


class Law(Protocol):
    """Built as `SomeLaw(layout, period, settings)`, and then a function of the state stream alone.

    Its first state may come from the middle of a run, after a restart. It then takes over from `state.applied`.
    An FMU also has `events`, a list that whoever steps it empties.
    """

    def step(self, state: State) -> Any:
        """This tick's command. Only the estimator may give None."""

    def tune(self, settings: Any) -> None:
        """Carry on with other settings, without a bump."""


def check_fit(layout: Layout, state: State) -> None:
    """Compiled code checks no bounds, so a state of another train must not reach it."""
    sensors, applied = state.sensors, state.applied
    if not (
        layout.axles
        == len(sensors.cylinder_pressure)
        == len(sensors.motor_torque)
        == len(state.motion.axle_speed)
        == len(applied.cylinder_demand)
        == len(applied.valve)
        == len(applied.regeneration_torque)
        == len(applied.traction_torque)
        and layout.cars == len(sensors.car_mass) == len(applied.slide_degree)
    ):
        raise ValueError(f"the state does not fit a train of {layout.cars} cars and {layout.axles} axles")


def law_event(role: str, name: str) -> Event:
    return Event("law", role, f"the {role} law is {name}")


def failure_event(role: str, error: Exception) -> Event:
    """A wrong answer is found in custom.py, where the user has no line to look at."""
    if isinstance(error, LawFailure):
        return Event("error", role, f"the {role} law failed: {error}")
    place = traceback.extract_tb(error.__traceback__)[-1]
    where = "" if isinstance(error, WrongAnswer) else f" at {Path(place.filename).name}, line {place.lineno}"
    return Event("error", role, f"the {role} law failed{where}: {error!r}")
