"""`railhil benchmark`."""

from typing import Annotated

import typer

from railhil.errors import InputError, suggestion
from railhil_lab.cli.options import AsJson, Out, Overwrite

app = typer.Typer()


@app.command()
def benchmark(
    parts: Annotated[list[str] | None, typer.Argument(metavar="[PART]...", help="Default: all of them.")] = None,
    seconds: Annotated[float, typer.Option(min=2, help="How long to watch the loop's timing.")] = 40,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Measure timing and speed beside their baselines. Give it a quiet machine. Exits with 1 if a target is missed."""
    from railhil_lab import benchmark as engine
    from railhil_lab.cli import terminal
    from railhil_lab.running.folders import result_folder

    for part in parts or ():
        if part not in engine.PARTS:
            raise InputError(f"'{part}' is not a part; {suggestion(part, engine.PARTS)}")
    with (
        result_folder(out, "benchmark", (engine.PAGE, engine.DATA), overwrite) as (folder, workspace),
        terminal.progress_line("Starting the benchmark", quiet=as_json) as show,
    ):
        rows = engine.benchmark(workspace, parts or list(engine.PARTS), seconds, show)
    if as_json:
        print((folder / engine.DATA).read_text(encoding="utf-8"), end="")
    else:
        terminal.table(engine.HEADER, map(engine.cells, rows))
        terminal.say(f"Plots: {(folder / engine.PAGE).resolve()}")
    raise typer.Exit(int(any(row.met is False for row in rows)))
