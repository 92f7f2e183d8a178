"""A user's FMU as a law. FMPy is an extra, so it is imported only once an FMU is opened. docs/fmu.md is the manual."""

from pathlib import Path


def names_an_fmu(law: str) -> bool:
    """Itself, or its binding file."""
    return Path(law).suffix.lower() in (".fmu", ".yaml", ".yml", ".json") and not law.startswith("exec:")
