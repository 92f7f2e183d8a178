"""Commands for a run that its own `railhil run` did not see through: `stop`, `fetch` and `report`."""

import functools
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from railhil_lab.cli.options import DEFAULT_GATEWAY, AsJson, Gateway, Out, Overwrite
from railhil_lab.running.interrupts import interruptible

app = typer.Typer()

_STOP_PATIENCE = 11.0  # s


@app.command()
def stop(rig: Gateway = DEFAULT_GATEWAY) -> None:
    """End a rig's run, whoever started it. A train on boards is first braked to rest."""
    from railhil_lab.client import RigClient
    from railhil_lab.client.connection import Unreachable
    from railhil_lab.client.remote import Remote

    with RigClient(rig) as client:
        deadline = time.monotonic() + _STOP_PATIENCE
        # Whoever stands beside the train must hear at once that this has not worked yet.
        tell = functools.cache(lambda text: print(text, file=sys.stderr, flush=True))
        remote = Remote(client, tell=tell, gone=lambda: time.monotonic() > deadline)
        try:
            run_id, status = remote.stop()
        except Unreachable as error:
            raise Unreachable(f"{error}. If a run is under way, it may not have been stopped") from None
    if run_id:
        print(f"Run {run_id} has ended, with the train at {abs(status.motion.speed) * 3.6:.1f} km/h.")
        print(f"The recording is on the rig: {remote.how_to_fetch(run_id)}.")
    else:
        print("No run is under way.")
    if status.armed:
        print(f"The boards are armed, and hold their safe values; `railhil switch --disarm --rig {rig}` disarms them.")


@app.command()
def fetch(
    run_id: Annotated[str | None, typer.Argument(metavar="[RUN]", help="A run's id. Default: the newest.")] = None,
    rig: Gateway = DEFAULT_GATEWAY,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Bring a run's recording home from a rig, and write its summary and report. Exits as `run` does."""
    with interruptible() as interrupted:
        from railhil_lab.cli import outcome, terminal
        from railhil_lab.running import results

        with terminal.progress_line(f"Fetching {run_id or 'the newest run'} from {rig}", quiet=as_json) as show:
            result, folder = results.fetch(rig, run_id, out, overwrite=overwrite, interrupted=interrupted, tell=show)
    outcome.show(result, folder, as_json=as_json)
    raise typer.Exit(result.exit_code)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or its MCAP file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go. Default: the run's folder.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Score a recording that is already here, and write its summary and report. Exits as `run` does."""
    from railhil_lab.cli import outcome
    from railhil_lab.running import results

    result, written = results.rescore(folder, out, overwrite=overwrite)
    outcome.show(result, written, as_json=as_json)
    raise typer.Exit(result.exit_code)
