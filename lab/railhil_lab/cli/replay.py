"""`railhil replay`."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from railhil_lab.cli.options import AsJson, Laws

app = typer.Typer()


@app.command()
def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or its MCAP file.")],
    law: Laws = None,
    overrides: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key under `control`.")
    ] = None,
    tolerance: Annotated[float, typer.Option(min=0, help="A relative difference to let pass.")] = 0.0,
    as_json: AsJson = False,
) -> None:
    """Feed a recording's states to today's controllers.

    Exits with 1, and shows where, if a command differs, and with 3 if the recording is incomplete.
    """
    from railhil.errors import InputError
    from railhil.model.loading import parse_scenario
    from railhil_lab.recording import Recording
    from railhil_lab.recording.evidence import INCOMPLETE
    from railhil_lab.recording.replay import replay as replayed
    from railhil_lab.running import laws

    if not math.isfinite(tolerance):
        raise InputError(f"--tolerance {tolerance}: should be a number such as 1e-9")
    if strays := [override for override in overrides or () if not override.startswith("control")]:
        raise InputError(f"--set {strays[0]}: the states are recorded, so only keys under `control` can change")
    recording = Recording(folder)
    scenario = parse_scenario(recording.run.scenario, str(recording.path), overrides or ())
    outcome = replayed(recording, scenario.nominal, laws.from_options(law or ()), tolerance)
    status = 1 if outcome.differences else INCOMPLETE if outcome.incomplete else 0
    if as_json:
        differences = [
            {key: _for_json(value) for key, value in difference._asdict().items()} for difference in outcome.differences
        ]
        print(
            json.dumps({"format": 1, "passed": not status, **outcome._asdict(), "differences": differences}, indent=2)
        )
        raise typer.Exit(status)
    for tick, role, signal, then, now in outcome.differences:
        print(
            f"{role} first differs on tick {tick} ({tick * scenario.period:.2f} s): "
            f"{signal} was {then}, and is now {now}"
        )
    for warning in outcome.warnings:
        print(f"Warning: {warning}.")
    if outcome.incomplete:
        print(f"INCOMPLETE: {'; '.join(outcome.incomplete)}.")
        if outcome.ticks and not outcome.differences:
            print(f"What could be compared, in the first {outcome.ticks} ticks, is the same.")
    elif not outcome.differences:
        print(f"Nothing differs in {outcome.ticks} ticks of {', '.join(r for r, n in outcome.compared.items() if n)}.")
    raise typer.Exit(status)


def _for_json(value: object) -> object:
    """JSON has no NaN."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
