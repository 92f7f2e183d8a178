"""`railhil run`."""

import contextlib
from typing import TYPE_CHECKING, Annotated

import typer

from railhil_lab.cli.options import (
    Arm,
    AsJson,
    Clock,
    Io,
    Laws,
    Out,
    Overrides,
    Overwrite,
    Redis,
    RunningRig,
    ScenarioName,
)
from railhil_lab.running.interrupts import interruptible

if TYPE_CHECKING:
    from railhil_lab.running.runner import Progress

app = typer.Typer()


@app.command()
def run(
    scenario: ScenarioName,
    clock: Annotated[Clock, typer.Option(help="Paced, the cluster unpaced, or all in one process.")] = Clock.realtime,
    overrides: Overrides = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    redis: Redis = None,
    rig: RunningRig = None,
    law: Laws = None,
    io: Io = None,
    arm: Arm = False,
) -> None:
    """Run a scenario and write its summary, recording and report."""
    from railhil_lab.cluster.launcher import Launcher

    # The launcher comes first, so that it imports the services while this process does its own imports.
    local = clock != Clock.inline and not rig
    with interruptible() as interrupted, Launcher() if local else contextlib.nullcontext() as launcher:
        from railhil.model.loading import load_scenario

        resolved = load_scenario(scenario, overrides or ())

        from railhil_lab.cli import outcome, terminal
        from railhil_lab.running import laws
        from railhil_lab.running.runner import Runner

        own = laws.from_options(law or ())
        if interrupted():
            raise KeyboardInterrupt
        where = f"at {rig}" if rig else "(the very first start takes longer, to compile the twin and the laws)"
        first = f"Starting {resolved.name} on the {clock} clock {where}"
        with terminal.progress_line(first, quiet=as_json) as show:
            runner = Runner(
                clock.value,
                redis=redis,
                rig=rig,
                io=io,
                arm=arm,
                laws=own,
                launcher=launcher,
                progress=lambda progress: show(_in_words(progress)),
                interrupted=interrupted,
                tell=show,
                warn=terminal.warn,
            )
            result, folder = runner.run(resolved, out, overwrite)
    outcome.show(result, folder, as_json=as_json)
    raise typer.Exit(130 if interrupted() and result.ending.outcome == "aborted" else result.exit_code)


def _in_words(progress: "Progress") -> str:
    line = f"{progress.time:6.1f} s {progress.speed * 3.6:6.1f} km/h {progress.position:8.1f} m"
    line += f"   {progress.late_ticks} late ticks"
    return line + (f"   fail-safe for: {', '.join(progress.fallbacks)}" if progress.fallbacks else "")
