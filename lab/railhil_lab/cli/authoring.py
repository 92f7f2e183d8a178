"""Commands that help to write files: `new` and `schema`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from railhil.errors import InputError

app = typer.Typer()


class Kind(StrEnum):
    train = "train"
    scenario = "scenario"
    track = "track"
    map = "map"


@app.command()
def new(kind: Kind, file: Annotated[Path, typer.Argument(help="The YAML file to write.")]) -> None:
    """Write a commented starting point, and beside it the JSON Schema that editors check it by."""
    from railhil.model.loading import BUILTIN, builtins

    template = builtins("map")["modbus-6car"] if kind is Kind.map else BUILTIN / "templates" / f"{kind}.yaml"
    beside = file.with_name(f"railhil-{kind}.schema.json")
    try:
        with file.open("x", encoding="utf-8") as out:
            out.write(f"# yaml-language-server: $schema={beside.name}\n{template.read_text(encoding='utf-8')}")
    except OSError as error:
        raise InputError(f"{file}: {'already exists' if file.exists() else (error.strerror or '').lower()}") from None
    if not beside.exists():
        beside.write_text(_schema_text(kind), encoding="utf-8")
    print(f"Wrote {file}. Check it with: railhil check {file}")


@app.command()
def schema(kind: Kind) -> None:
    """Print the JSON Schema of a kind of file."""
    print(_schema_text(kind), end="")


def _schema_text(kind: Kind) -> str:
    from railhil_lab import schemas

    return json.dumps(schemas.schema(kind), indent=2) + "\n"
