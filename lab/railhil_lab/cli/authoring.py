"""Commands that help to write files: `new` and `schema`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from railhil.errors import InputError, suggestion

app = typer.Typer()


class Kind(StrEnum):
    train = "train"
    scenario = "scenario"
    track = "track"
    map = "map"
    programme = "programme"
    binding = "binding"
    mapping = "mapping"


@app.command()
def new(
    kind: Kind,
    file: Annotated[
        Path | None, typer.Argument(help="The YAML file to write. A binding's goes beside its FMU.")
    ] = None,
    source: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="A built-in to copy, or a binding's FMU.")
    ] = None,
) -> None:
    """Write a commented starting point, and beside it the JSON Schema that editors check it by."""
    if kind is Kind.binding:
        from railhil.fmu.drafting import draft

        if not source:
            raise InputError("a binding is drafted from its FMU: add --from unit.fmu")
        file = file or Path(source).with_suffix(".yaml")
        text = draft(Path(source), file.parent)
    elif file is None:
        raise InputError(f"name the file to write, as in: railhil new {kind} mine.yaml")
    else:
        text = _template(kind, source).read_text(encoding="utf-8")
    beside = file.with_name(f"railhil-{kind}.schema.json")
    try:
        with file.open("x", encoding="utf-8") as out:
            out.write(f"# yaml-language-server: $schema={beside.name}\n{text}")
    except OSError as error:
        raise InputError(f"{file}: {'already exists' if file.exists() else (error.strerror or '').lower()}") from None
    if not beside.exists():
        beside.write_text(_schema_text(kind), encoding="utf-8")
    print(f"Wrote {file}. Check it with: railhil check {file}")


@app.command()
def schema(kind: Kind) -> None:
    """Print the JSON Schema of a kind of file."""
    print(_schema_text(kind), end="")


def _template(kind: Kind, source: str | None) -> Path:
    from railhil.model.loading import BUILTIN

    source = source or ("modbus-6car" if kind is Kind.map else None)
    known = {path.stem: path for path in (BUILTIN / f"{kind}s").glob("*.yaml")}
    if source and source not in known:
        raise InputError(f"--from {source}: not a built-in {kind}; {suggestion(source, known)}")
    return known[source] if source else BUILTIN / "templates" / f"{kind}.yaml"


def _schema_text(kind: Kind) -> str:
    from railhil_lab.checking import schemas

    return json.dumps(schemas.schema(kind), indent=2) + "\n"
