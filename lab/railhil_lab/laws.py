"""Which roles a user has given their own law."""

import inspect
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from railhil.control.custom import OUTSIDE, load_law
from railhil.control.roles import LAWS
from railhil.errors import InputError, suggestion


def from_options(options: Iterable[str]) -> dict[str, str]:
    """Each is ROLE=module:Class, ROLE=file.py:Class or ROLE=exec:COMMAND."""
    return checked({role: law for role, _, law in (option.partition("=") for option in options)})


def checked(laws: Mapping[str, str | type]) -> dict[str, str]:
    """By names that another process can load."""
    names = {role: law if isinstance(law, str) else _name_of(law) for role, law in laws.items()}
    for role, name in names.items():
        if role not in LAWS:
            raise InputError(f"'{role}' has no law to replace; {suggestion(role, LAWS)}")
        if not name.startswith(OUTSIDE):
            load_law(name)
    return names


def _name_of(law: type) -> str:
    module = sys.modules.get(law.__module__)
    if "." in law.__qualname__ or not getattr(module, "__file__", None):
        raise InputError(f"{law.__qualname__} must be defined at the top level of a file, for a service to load it")
    return f"{Path(inspect.getfile(law)).resolve()}:{law.__name__}"
