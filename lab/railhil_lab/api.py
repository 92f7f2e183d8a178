"""railhil from Python. The names here are the public ones, and docs/python.md describes them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from railhil.errors import InputError, RigError, suggestion
from railhil.frames import (
    APPLY,
    HOLD,
    VENT,
    DecelerationCommand,
    Demand,
    Estimate,
    Floats,
    ReadhesionCommand,
    SlideCommand,
    State,
)
from railhil.model.layout import Layout
from railhil.model.loading import load_scenario
from railhil_lab.client import RigClient
from railhil_lab.running import laws as own_laws
from railhil_lab.running.runner import REPORT, Runner
from railhil_lab.scoring.trace import Trace

__all__ = [
    "APPLY",
    "HOLD",
    "VENT",
    "DecelerationCommand",
    "Demand",
    "Estimate",
    "InputError",
    "Layout",
    "ReadhesionCommand",
    "Rig",
    "RigClient",
    "RigError",
    "Run",
    "SlideCommand",
    "State",
    "load_scenario",
]

_CLOCKS = ("inline", "lockstep", "realtime")


@dataclass(frozen=True)
class Run:
    """A finished run. `summary` is its summary.json."""

    summary: dict[str, Any] = field(repr=False)
    verdict: str
    folder: Path
    _trace: Trace = field(repr=False)

    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])

    @property
    def metrics(self) -> dict[str, Any]:
        return dict(self.summary["metrics"])

    @property
    def timing(self) -> dict[str, Any]:
        return dict(self.summary["timing"])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary.get("warnings", ()))

    @property
    def report(self) -> Path:
        return self.folder / REPORT

    @property
    def time(self) -> Floats:
        """Seconds, for each row of a signal. A long run keeps only every second tick, or fewer."""
        return self._trace.time

    def signal(self, name: str) -> Floats:
        """A field of the frames, such as "truth.speed" or "state.sensors.wheel_speed". NaN where it is missing."""
        return self._trace[name]


class Rig:
    """`target` is inline, lockstep or realtime for a rig on this machine, or a deployed rig's HOST:PORT."""

    def __init__(self, target: str = "inline") -> None:
        if target not in _CLOCKS and ":" not in target:
            raise InputError(f"'{target}' is neither HOST:PORT nor a clock; {suggestion(target, _CLOCKS)}")
        self.target = target

    def run(
        self,
        scenario: str | Path,
        changes: Mapping[str, Any] | None = None,
        *,
        laws: Mapping[str, str | Path | type] | None = None,
        out: str | Path | None = None,
        overwrite: bool = False,
    ) -> Run:
        """`changes` maps dotted keys of the scenario to values; `laws` maps roles to your own laws.

        Raises InputError for bad input, and RigError if the rig cannot run it. A run that fails does not raise.
        """
        overrides = [f"{key}={json.dumps(value, default=_plain)}" for key, value in (changes or {}).items()]
        local = self.target in _CLOCKS
        runner = Runner(self.target if local else "realtime", rig=None if local else self.target)
        runner.laws = own_laws.checked(laws or {}, in_process=self.target == "inline")
        result, folder = runner.run(load_scenario(scenario, overrides), None if out is None else Path(out), overwrite)
        return Run(result.summary(), result.verdict, folder, result.trace)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
