"""`railhil validate`."""

from typing import Annotated

import typer

from railhil_lab.cli.options import AsJson, Out, Overwrite

app = typer.Typer()

_PAGE, _DATA = "validation.html", "validation.json"


@app.command()
def validate(
    methods: Annotated[list[str] | None, typer.Argument(metavar="[METHOD]...", help="Default: all of them.")] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Run the published experiments, and print each paper's figure beside ours. Exits with 1 if a target is missed."""
    from railhil_lab import validation
    from railhil_lab.cli import terminal
    from railhil_lab.running.folders import result_folder

    with (
        result_folder(out, "validation", (_PAGE, _DATA), overwrite) as (folder, workspace),
        terminal.progress_line("Running the published experiments", quiet=as_json) as show,
    ):
        rows = validation.validate(workspace, methods or (), show)
    if as_json:
        print((folder / _DATA).read_text())
    else:
        met = {True: "met", False: "MISSED", None: ""}
        terminal.table(
            ("Method", "Figure", "Published", "Ours", "Target", "", "Kind"),
            [(row.method, row.figure, row.published, row.ours, row.target, met[row.met], row.kind) for row in rows],
        )
        terminal.say(f"Plots: {(folder / _PAGE).resolve()}")
    raise typer.Exit(int(any(row.met is False for row in rows)))
