"""A user's own law, named as module:Class or path/to/file.py:Class.

It is named on the command line or in code, never in a scenario, so that opening a file cannot run anything.
"""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

import numpy as np

from railhil.control.law import WrongAnswer
from railhil.errors import InputError
from railhil.frames import Estimate, SlideCommand, State
from railhil.wire import from_message

# In place of a class: the role is played by a process that speaks the streams itself.
OUTSIDE = "exec:"


class OwnLaw:
    """Keeps a user's law and the rig apart: it works on a copy of the state, and its command is copied and typed."""

    def __init__(self, name: str, command: type, arguments: tuple[Any, ...]) -> None:
        self._command = command
        law = load_law(name)
        try:
            self._law = law(*arguments)
        except Exception as error:
            raise InputError(f"{name}: cannot be built from (layout, period, settings): {error!r}") from None

    def step(self, state: State) -> Any:
        command = self._law.step(from_message(State, state))
        if command is None and self._command is Estimate:
            return None
        if not isinstance(command, self._command):
            raise WrongAnswer(f"step must return a {self._command.__name__}, not {type(command).__name__}")
        if isinstance(command, SlideCommand) and (np.ndim(command.sand) or command.sand not in (False, True)):
            raise WrongAnswer(f"sand must be one True or False for the whole train, not {command.sand!r:.40}")
        return from_message(self._command, command)

    def tune(self, settings: Any) -> None:
        if hasattr(self._law, "tune"):
            self._law.tune(settings)


def load_law(name: str) -> Any:
    where, _, attribute = name.rpartition(":")
    if not where or not attribute.isidentifier():
        raise InputError(f"'{name}' does not name a law: write it as module:Class, file.py:Class or unit.fmu")
    try:
        module = _from_file(Path(where)) if where.endswith(".py") else importlib.import_module(where)
    except Exception as error:  # whatever the user's file raises
        raise InputError(f"{where}: cannot be loaded: {error!r}") from None
    law = getattr(module, attribute, None)
    if not callable(getattr(law, "step", None)):
        raise InputError(f"{where}: has no class {attribute} with a method step(state)")
    return law


def _from_file(path: Path) -> Any:
    spec = importlib.util.spec_from_file_location(f"railhil_law_{path.stem}", path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(folder := path.resolve().parent) not in sys.path:
        sys.path.append(str(folder))  # for the modules beside it
    spec.loader.exec_module(module)
    return module
