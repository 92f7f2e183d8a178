"""Which roles a user has given their own law."""

import sys
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path

from railhil.control.roles import LAWS, check_law
from railhil.errors import InputError, suggestion

_LOADING = ContextVar("loading a law", default=False)


def from_options(options: Sequence[str]) -> dict[str, str]:
    """Each is ROLE=module:Class, ROLE=file.py:Class, ROLE=unit.fmu or ROLE=exec:COMMAND."""
    if bare := [option for option in options if "=" not in option]:
        raise InputError(f"--law {bare[0]}: write it as ROLE=LAW, like deceleration=file.py:Class")
    return checked({role: law for role, _, law in (option.partition("=") for option in options)})


def checked(laws: Mapping[str, str | Path | type], in_process: bool = False) -> dict[str, str]:
    """By names that another process can load, unless they stay `in_process`."""
    if _LOADING.get():  # or a script that holds its own law would start itself without end
        raise InputError("it starts a run when a service imports it; put that under `if __name__ == '__main__':`")
    names = {role: str(law) if isinstance(law, str | Path) else _name_of(law, in_process) for role, law in laws.items()}
    before = _LOADING.set(True)
    try:
        for role, name in names.items():
            if role not in LAWS:
                raise InputError(f"'{role}' has no law to replace; {suggestion(role, LAWS)}")
            check_law(role, name)
    finally:
        _LOADING.reset(before)
    return names


def _name_of(law: type, in_process: bool) -> str:
    if not isinstance(law, type):
        raise InputError(f"a law is a class or its name, not an instance of {type(law).__name__}")
    module = sys.modules.get(law.__module__)
    file = getattr(module, "__file__", None)
    if getattr(module, law.__name__, None) is law:
        if in_process or (file and _is_in_a_package(law.__module__, Path(file))):
            return f"{law.__module__}:{law.__name__}"
        if file:
            return f"{Path(file).resolve()}:{law.__name__}"
    raise InputError(f"{law.__qualname__} must be defined at the top level of a file, for a service to load it")


def _is_in_a_package(module: str, file: Path) -> bool:
    """One that a service can import too. Loaded as a lone file, the module would lose its relative imports."""
    stem = file.parent if file.stem == "__init__" else file.with_suffix("")
    found = any(Path(folder, *module.split(".")).resolve() == stem.resolve() for folder in sys.path)
    return found and ("." in module or file.stem == "__init__")
