"""What every controller is."""

from typing import Any, Protocol

from railhil.frames import State


class Law(Protocol):
    """Built as `SomeLaw(layout, period, settings)`, and then a function of the state stream alone.

    Its first state may come from the middle of a run, after a restart. It then takes over from `state.applied`.
    """

    def step(self, state: State) -> Any:
        """This tick's command. Only the estimator may give None."""

    def tune(self, settings: Any) -> None:
        """Carry on with other settings, without a bump."""
