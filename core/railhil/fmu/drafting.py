"""A first binding for an FMU. A guess is only ever a comment, so that nothing is connected unread."""

import difflib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railhil.fmu.bound import split
from railhil.fmu.description import open_fmu
from railhil.fmu.signals import INPUTS, OUTPUTS
from railhil.fmu.values import unit_of

_HEAD = """\
# Connect each variable to a signal, give an input a constant, or leave it empty to leave it alone.
# The long form is {{signal: valve, unit: ..., codes: {{0: apply, 1: hold, 2: vent}}}}.
format: 1
fmu: {fmu}
instances: train  # or one for each car, bogie or axle, whose signals then count from 1
# train: emu-2car  # what `railhil check` holds it against
"""


def draft(path: Path, folder: Path) -> str:
    fmu = open_fmu(path)
    lines = [_HEAD.format(fmu=_quoted(os.path.relpath(path, folder))), "parameters:"]
    for name, variable in fmu.parameters.items():
        lines.append(f"  # {_quoted(name)}: {_plain(variable.start)}  # {_about(variable, variable.variability)}")
    lines += ["inputs:", *_connections(fmu.variables("input"), INPUTS)]
    lines += ["outputs:", *_connections(fmu.variables("output"), OUTPUTS)]
    return "\n".join(lines) + "\n"


def _connections(variables: dict[str, Any], signals: dict[str, Any]) -> Iterator[str]:
    families: dict[str, list[str]] = {}
    for name in variables:
        families.setdefault(split(name)[0], []).append(name)
    for family, names in families.items():
        key, known = names[0] if len(names) == 1 else family, family in signals
        near = [] if known else difflib.get_close_matches(family.lower().rpartition(".")[2], signals, n=1, cutoff=0.5)
        notes = [f"{len(names)} of them" * (len(names) > 1), *(f"perhaps {signal}" for signal in near)]
        yield f"  {_quoted(key)}:{f' {key}' * known}  # {_about(variables[names[0]], *notes)}"


def _about(variable: Any, *notes: str) -> str:
    array = "array of " * bool(variable.dimensions)
    return _plain("; ".join(filter(None, (array + variable.type, unit_of(variable), variable.description, *notes))))


def _plain(text: object) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())


def _quoted(name: str) -> str:
    return name if name.isidentifier() else json.dumps(name)
