"""An FMU behind the two methods of a law."""

from functools import partial
from typing import Any

from railhil.fmu.bound import BoundFmu
from railhil.fmu.exchange import Collector, Feeder
from railhil.fmu.fitting import Fitting, Setting
from railhil.fmu.process import FmuProcess
from railhil.frames import Event, State
from railhil.model.layout import Layout


class FmuLaw:
    """Whoever steps it takes its `events`."""

    def __init__(self, name: str, role: str, layout: Layout, period: float, settings: Any) -> None:
        self._fitting = fitting = Fitting(BoundFmu(name, role), layout, period, settings.parameters)
        self._parameters = fitting.parameters
        self.parameter_names = tuple(fitting.bound.fmu.parameters)
        self.events = [Event("law", role, in_words(fitting)), *(Event("warning", role, w) for w in fitting.warnings)]
        self._process = FmuProcess(fitting, period, partial(_log, self.events, role))
        self._feeder = Feeder(fitting, layout, self._process.inputs)
        self._collector = Collector(fitting, layout, self._process.outputs)

    def step(self, state: State) -> Any:
        self._feeder.feed(state)
        self._process.step()
        return self._collector.command()

    def check_tuning(self, settings: Any) -> list[list[Setting]]:
        """What would be set in each instance. Raises InputError for what the FMU could not take."""
        fitting = self._fitting
        changed = {
            name: value for name, value in (settings.parameters or {}).items() if value != self._parameters.get(name)
        }
        found = [[s for s in fitting.settings_of(each, changed) if s.name in changed] for each in fitting.instances]
        for name in changed:
            variable = fitting.bound.fmu.parameters[name]
            if (variable.causality, variable.variability) != ("parameter", "tunable"):
                raise fitting.bound.error(("parameters", name), "is not tunable, so it can be set only before a run")
        return found

    def tune(self, settings: Any) -> None:
        if any(changes := self.check_tuning(settings)):
            self._process.ask("tune", changes)
            self._parameters = self._parameters | settings.parameters


def in_words(fitting: Fitting) -> str:
    fmu, count = fitting.bound.fmu, len(fitting.instances)
    return (
        f"{fmu.path.name} is FMI {fmu.model.fmiVersion} with SHA-256 {fmu.digest[:12]}, and runs as {count} "
        f"instance{'s' * (count != 1)} in steps of {fitting.step * 1e3:g} ms"
    )


def _log(events: list[Event], role: str, status: int, text: str) -> None:
    events.append(Event("warning" if status else "log", role, f"The {role} FMU says: {text}"))
