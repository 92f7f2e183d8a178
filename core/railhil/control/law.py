"""What every controller is."""

import traceback
from pathlib import Path
from typing import Any, Protocol

from railhil.frames import Event, State


class Law(Protocol):
    """Built as `SomeLaw(layout, period, settings)`, and then a function of the state stream alone.

    Its first state may come from the middle of a run, after a restart. It then takes over from `state.applied`.
    """

    def step(self, state: State) -> Any:
        """This tick's command. Only the estimator may give None."""

    def tune(self, settings: Any) -> None:
        """Carry on with other settings, without a bump."""


def law_event(role: str, name: str) -> Event:
    return Event("law", role, f"the {role} law is {name}")


def failure_event(role: str, error: Exception) -> Event:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return Event("error", role, f"the {role} law failed at {Path(place.filename).name}, line {place.lineno}: {error!r}")
