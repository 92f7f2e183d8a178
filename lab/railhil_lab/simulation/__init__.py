"""Scenarios run inline and scored in memory."""

from collections.abc import Iterable
from pathlib import Path

from railhil.model.loading import load_scenario
from railhil_lab.scoring.result import Result
from railhil_lab.simulation.inline import run_inline


def simulate(scenario: str | Path, overrides: Iterable[str] = (), keep: int | None = None) -> Result:
    """Runs a file or a built-in scenario on the inline clock, and writes nothing."""
    resolved = load_scenario(scenario, overrides)
    return Result(resolved, "inline", run_inline(resolved), keep)
