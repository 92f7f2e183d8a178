"""`railhil replay`."""

import json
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
    """Feed a recording's states to today's controllers. Exits with 1, and shows where, if a command differs."""
    from railhil.errors import InputError
    from railhil.model.loading import parse_scenario
    from railhil_lab import laws
    from railhil_lab.recording import Recording
    from railhil_lab.replay import replay as replayed

    if strays := [override for override in overrides or () if not override.startswith("control")]:
        raise InputError(f"--set {strays[0]}: the states are recorded, so only keys under `control` can change")
    recording = Recording(folder)
    scenario = parse_scenario(recording.run.scenario, str(recording.path), overrides or ())
    outcome = replayed(recording, scenario.nominal, laws.from_options(law or ()), tolerance)
    if as_json:
        differences = [difference._asdict() for difference in outcome.differences]
        print(json.dumps({"format": 1, **outcome._asdict(), "differences": differences}, indent=2))
    elif not outcome.differences:
        print(f"Nothing differs in {outcome.ticks} ticks of {', '.join(r for r, n in outcome.compared.items() if n)}.")
    else:
        for tick, role, signal, then, now in outcome.differences:
            print(
                f"{role} first differs on tick {tick} ({tick * scenario.period:.2f} s): "
                f"{signal} was {then}, and is now {now}"
            )
    raise typer.Exit(int(bool(outcome.differences)))
