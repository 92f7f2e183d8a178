"""One test: a programme, the unit that takes it, and where that runs."""

import hashlib
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from railhil.control.custom import OUTSIDE
from railhil.control.roles import check_law
from railhil.errors import InputError
from railhil.model.loading import builtins, key_of, locate
from railhil.model.scenario import Scenario
from railhil_lab.programme.expanding import Expansion, Run, expand
from railhil_lab.sweep.campaign import Campaign
from railhil_services.boards.wiring import load_plan

_OF_THE_UNIT = ("control", "source", "io", "switches")  # keys of a scenario that say who controls the train


class UnitTest(Campaign, frozen=True):
    """The unit's runs are numbered from 0, and those of the built-in laws follow them."""

    noun = "test"

    format: Literal[1] = 1
    railhil: str
    programme: str
    overrides: tuple[str, ...]
    laws: dict[str, str]
    clock: str
    rig: str | None
    io: str | None
    runs: int
    contents: str
    law_files: dict[str, str]  # digests, by path

    @property
    def size(self) -> int:
        return self.runs

    def files_changed(self) -> bool:
        return _digests(self.law_files) != self.law_files

    @property
    def unit(self) -> str:
        """In words."""
        parts = [f"{role}={law}" for role, law in self.laws.items()]
        parts += [each for each in self.overrides if key_of(each).split(".")[0] in ("control", "io")]
        parts += [f"the boards of {self.io}"] if self.io else [f"the rig at {self.rig}"] if self.rig else []
        return ", ".join(parts) or "the built-in laws"


@dataclass(frozen=True)
class Plan:
    test: UnitTest
    expansion: Expansion
    built_in: dict[int, Scenario]  # by the number of the unit's run; empty if the built-in laws are the unit

    @property
    def runs(self) -> list[Run]:
        return self.expansion.runs


def plan(
    programme: str,
    overrides: Sequence[str] = (),
    *,
    laws: dict[str, str] | None = None,
    clock: str | None = None,
    rig: str | None = None,
    io: str | None = None,
) -> Plan:
    """Refuses what would spoil the whole test."""
    laws, overrides = laws or {}, [*(_for_boards(io, overrides) if io else ()), *overrides]
    expansion = expand(programme, overrides)
    on_boards = any(run.scenario.needs_boards for run in expansion.runs)
    outside = any(law.startswith(OUTSIDE) for law in laws.values())
    clock = clock or ("realtime" if rig or on_boards else "lockstep" if outside else "inline")
    contents = hashlib.sha256()
    for run in expansion.runs:
        _check_boards(run, io)
        contents.update(f"{run.name} {run.comparisons} {run.scenario.to_json()}".encode())
    if io:
        contents.update(load_plan(io).map.to_json().encode())

    built_in = {}
    general = [each for each in overrides if key_of(each).split(".")[0] not in _OF_THE_UNIT]
    unit_has_settings = len(general) < len(overrides)
    if laws or rig or on_boards or unit_has_settings:
        ours = {run.name: run.scenario for run in (expand(programme, general) if unit_has_settings else expansion).runs}
        on_the_twin = {"source": None, "io": None, "switches": ()}
        built_in = {n: ours[run.name].model_copy(update=on_the_twin) for n, run in enumerate(expansion.runs)}
    test = UnitTest(
        railhil=version("railhil"),
        programme=programme,
        overrides=tuple(overrides),
        laws=laws,
        clock=clock,
        rig=rig,
        io=io,
        runs=len(expansion.runs) + len(built_in),
        contents=contents.hexdigest(),
        law_files=_digests(_files_of(laws)),
    )
    return Plan(test, expansion, built_in)


def _for_boards(io: str, overrides: Sequence[str]) -> list[str]:
    """The unit on the boards controls the twin of the map's train, unless `--set` says otherwise."""
    train = locate("train", name := load_plan(io).map.train, locate("map", io, Path()).parent)
    implied = {"train": name if train == builtins("train").get(name) else str(train), "source": "hybrid"}
    return [f"{key}={value}" for key, value in implied.items() if key not in map(key_of, overrides)]


def _check_boards(run: Run, io: str | None) -> None:
    name = io or (run.scenario.io and run.scenario.needs_boards and run.scenario.io.map)
    if name and (cause := load_plan(name).cause_against(run.scenario)):
        raise InputError(cause)


def _files_of(laws: dict[str, str]) -> list[str]:
    """Each law's own file, and the modules that it has imported from its folder or below."""
    own = {file.resolve() for role, law in laws.items() for file in check_law(role, law)}
    loaded = {Path(file) for module in list(sys.modules.values()) if (file := vars(module).get("__file__"))}
    beside = {
        path
        for path in loaded
        for law in own
        if law.suffix == ".py"
        and path.is_relative_to(law.parent)
        and "site-packages" not in path.relative_to(law.parent).parts
    }
    return sorted(str(path) for path in own | beside if path.is_file())


def _digests(files: Iterable[str]) -> dict[str, str]:
    return {file: hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files}
