"""What an FMU says of itself, as FMPy reads it."""

import contextlib
import hashlib
import math
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from railhil.errors import InputError
from railhil.fmu import archive

_DESCRIPTIONS = ("modelDescription.xml", "sources/buildDescription.xml")


@dataclass(frozen=True)
class Fmu:
    path: Path
    digest: str
    model: Any  # FMPy's ModelDescription
    files: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def version(self) -> int:
        return int(self.model.fmiVersion.partition(".")[0])

    @property
    def identifier(self) -> str:
        return str(self.model.coSimulation.modelIdentifier)

    def variables(self, *causalities: str) -> dict[str, Any]:
        return {each.name: each for each in self.model.modelVariables if each.causality in causalities}

    @property
    def parameters(self) -> dict[str, Any]:
        return self.variables("parameter", "structuralParameter")

    @property
    def declared_step(self) -> float | None:
        experiment = self.model.defaultExperiment
        for text in (self.model.coSimulation.fixedInternalStepSize, experiment and experiment.stepSize):
            with contextlib.suppress(TypeError, ValueError):
                if 0 < float(text) < math.inf:
                    return float(text)
        return None

    @property
    def takes_any_step(self) -> bool:
        interface = self.model.coSimulation
        return bool(interface.canHandleVariableCommunicationStepSize and not interface.fixedInternalStepSize)


def open_fmu(path: Path) -> Fmu:
    if not path.is_file():
        raise InputError(f"{path}: {'is a folder, not an FMU archive' if path.is_dir() else 'no such file'}")
    try:
        with path.open("rb") as file:
            return _opened(path, hashlib.file_digest(file, "sha256").hexdigest())
    except PermissionError:
        raise InputError(f"{path}: permission denied") from None


@lru_cache(maxsize=8)
def _opened(path: Path, digest: str) -> Fmu:
    files = archive.entries(path)
    if _DESCRIPTIONS[0] not in files:
        deeper = next((name for name in files if name.endswith(_DESCRIPTIONS[0])), "")
        hint = f"; it is at {deeper}, so zip the folder's contents instead of the folder" if deeper else ""
        raise InputError(f"{path}: has no {_DESCRIPTIONS[0]} at its top{hint}")
    with tempfile.TemporaryDirectory() as folder:
        archive.unpack(path, Path(folder), _DESCRIPTIONS.__contains__)
        model, warnings = _read(path, folder)
    if not model.fmiVersion.startswith(("2.", "3.")):
        raise InputError(f"{path}: is FMI {model.fmiVersion}; export it as FMI 2 or 3")
    if model.coSimulation is None:
        raise InputError(f"{path}: is not for co-simulation; export it for co-simulation, with its solver inside")
    if not re.fullmatch(r"[\w.-]+", model.coSimulation.modelIdentifier or ""):
        raise InputError(f"{path}: its modelIdentifier '{model.coSimulation.modelIdentifier}' is not a library's name")
    return Fmu(path, digest, model, tuple(files), (*warnings, *_doubts(path, model)))


def _read(path: Path, folder: str) -> tuple[Any, list[str]]:
    """Many FMUs that work do not pass validation, so that is only a warning."""
    try:
        from fmpy import read_model_description
    except ImportError:
        raise InputError(f"{path}: an FMU needs FMPy; install railhil with its extra: pip install '.[fmi]'") from None
    try:
        return read_model_description(folder), []
    except Exception as error:  # FMPy raises plain ones
        complaint = str((getattr(error, "problems", None) or [error])[0])[:300]
    try:
        return read_model_description(folder, validate=False), [f"{path.name} does not pass validation: {complaint}"]
    except Exception as error:
        cause = str(error).replace(f"{folder}/", "")
        raise InputError(f"{path}: its {_DESCRIPTIONS[0]} cannot be read: {cause}") from None


def _doubts(path: Path, model: Any) -> Iterator[str]:
    if model.coSimulation.needsExecutionTool:
        yield f"{path.name} says that it needs {model.generationTool or 'its tool'} on this machine."
    if any(each.type == "Clock" for each in model.modelVariables):
        yield f"{path.name} has clocks, which the rig does not drive."
