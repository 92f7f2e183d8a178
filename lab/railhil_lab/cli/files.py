"""Commands that work on files: `list`, `check` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from railhil.errors import InputError
from railhil_lab.cli.options import Overrides, Overwrite

app = typer.Typer()


@app.command("list")
def list_builtins() -> None:
    """List the built-in scenarios, programmes, trains, tracks, I/O maps and rail conditions."""
    from railhil.model.document import read_document
    from railhil.model.loading import builtins
    from railhil.model.rail import CONDITIONS
    from railhil_lab.cli import terminal

    for kind in ("scenario", "programme", "train", "track", "map"):
        rows = [(name, read_document(path).data.get("description", "")) for name, path in builtins(kind).items()]
        terminal.table((f"{kind.capitalize()}s", ""), rows)
        terminal.say("")
    terminal.say(f"Rail conditions: {', '.join(CONDITIONS)}")


@app.command()
def check(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Any of railhil's files, an FMU, or a built-in."),
    ],
    overrides: Overrides = None,
    resolved: Annotated[bool, typer.Option("--resolved", help="Print it in SI, with every default.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Take warnings as errors.")] = False,
) -> None:
    """Check files without running anything."""
    from railhil_lab.checking import describe, examined

    for name in files:
        model, warnings = examined(name, overrides or [], resolved=resolved)
        if strict and warnings:
            raise InputError("\n".join(warnings))
        for warning in warnings:
            typer.echo(f"warning: {warning}", err=True)
        if resolved and not isinstance(model, str):
            print(model.model_dump_json(by_alias=True, exclude_none=True, indent=2))
        elif warnings:  # it loads, but may not work
            print(f"{name}: {describe(model).replace('a valid I/O map', 'a doubtful I/O map')}, with warnings")
        else:
            print(f"{name}: {describe(model)}")


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or its MCAP file.")],
    file: Annotated[Path | None, typer.Argument(help="The file to write: .csv, .mf4 or .mat.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write CSV, whatever the suffix.")] = None,
    mdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Write ASAM MDF4, likewise.")] = None,
    mat: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a MATLAB file, likewise.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a recording as CSV, MDF4 or MAT, one row a tick. Exits with 3 if the recording is incomplete."""
    from railhil_lab.export import Format, format_of, write
    from railhil_lab.recording import Recording
    from railhil_lab.recording.evidence import INCOMPLETE, Evidence

    named = [(file, file and format_of(file)), (csv, Format.CSV), (mdf, Format.MDF), (mat, Format.MAT)]
    wanted = [(path, kind) for path, kind in named if path and kind]
    if len(wanted) != 1:
        raise InputError(f"name one file to write, as in: railhil export {folder} run.csv (or run.mf4, or run.mat)")
    ((path, kind),) = wanted
    recording = Recording(folder)
    if path.exists() and path.samefile(recording.path):
        raise InputError(f"{path}: this is the recording itself")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: already exists; choose another name, or add --overwrite")
    evidence = Evidence(recording.messages())
    write(evidence, recording.scenario, path, kind)
    print(path)
    if evidence.flaws:
        typer.echo(f"railhil: {path} holds all that could be read, but {'; '.join(evidence.flaws)}", err=True)
        raise typer.Exit(INCOMPLETE)
