"""An FMU's code for this machine: the library that it ships, or one built from its C sources."""

import contextlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from railhil.cache_folder import cache_folder
from railhil.errors import InputError
from railhil.fmu import archive
from railhil.fmu.description import Fmu

_BUILD_TIME = 300.0  # s


def place_library(fmu: Fmu, folder: Path) -> Path:
    """In `folder`, where the FMU has been unpacked."""
    if shipped := _shipped(fmu):
        return folder / shipped
    library = folder / "binaries" / "built" / f"{fmu.identifier}.so"
    library.parent.mkdir(parents=True, exist_ok=True)
    cache = cache_folder() / "fmu"
    kept = cache / f"{fmu.digest}-{platform.machine()}.so"
    if kept.is_file():
        shutil.copy(kept, library)
        return library
    _build(fmu, folder / "sources", library)
    with contextlib.suppress(OSError):  # without a cache, each run builds it again
        cache.mkdir(parents=True, exist_ok=True)
        Path(shutil.copy(library, kept.with_suffix(f".{os.getpid()}"))).replace(kept)
    return library


def require_library(fmu: Fmu) -> None:
    """Builds it now if need be, so that a compiler's complaint comes before any run."""
    if not _shipped(fmu):
        with tempfile.TemporaryDirectory() as folder:
            archive.unpack(fmu.path, Path(folder))
            place_library(fmu, Path(folder))


def _ours(fmu: Fmu) -> list[str]:
    return [f"{platform.machine()}-linux", *(["linux64"] if fmu.version == 2 or platform.machine() == "x86_64" else [])]


def _shipped(fmu: Fmu) -> str | None:
    names = (f"binaries/{each}/{fmu.identifier}.so" for each in _ours(fmu))
    return next((name for name in names if name in fmu.files), None)


def _build(fmu: Fmu, sources: Path, library: Path) -> None:
    platforms = sorted(
        {name.split("/")[1] for name in fmu.files if name.startswith("binaries/") and name.count("/") > 1}
    )
    has = f"has binaries only for {', '.join(platforms)}" if platforms else "has no binaries"
    if set(platforms) & set(_ours(fmu)):
        has = f"has no {fmu.identifier}.so among its binaries for {', '.join(platforms)}"
    if not (arguments := _arguments(fmu)):
        raise InputError(f"{fmu.path}: {has}, and no sources; export it for 64-bit Linux, or with its C sources")
    import fmpy

    command = [*shlex.split(os.environ.get("CC") or "cc"), "-shared", "-fPIC", "-O2", "-o", str(library), "-I."]
    command += [f"-I{Path(fmpy.__file__).parent / 'c-code'}", *arguments, "-lm"]
    # Sources name their functions after the model, unless told not to.
    command += [f"-DFMI{fmu.version}_OVERRIDE_FUNCTION_PREFIX", f"-DFMI{fmu.version}_FUNCTION_PREFIX="]
    try:
        done = subprocess.run(command, cwd=sources, capture_output=True, timeout=_BUILD_TIME)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(
            f"{fmu.path}: {has}, and building its sources needs a C compiler that works: {error}"
        ) from None
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines() or [f"status {done.returncode}"]
        first = next((line for line in lines if "error" in line), lines[-1])
        raise InputError(f"{fmu.path}: {has}, and its sources do not compile: {first}")


def _arguments(fmu: Fmu) -> list[str]:
    """Its files, folders and definitions. A compiler's options are never taken from an archive."""
    configurations = [each for each in fmu.model.buildConfigurations if each.modelIdentifier == fmu.identifier]
    sets = configurations[0].sourceFileSets if configurations else []
    files = [name.replace("\\", "/") for each in sets for name in each.sourceFiles]
    shipped = [name.removeprefix("sources/") for name in fmu.files if name.startswith("sources/")]
    files = files or (["all.c"] if "all.c" in shipped else [name for name in shipped if name.endswith(".c")])
    folders = [name.replace("\\", "/") for each in sets for name in each.includeDirectories]
    if outside := [name for name in (*files, *folders) if not archive.is_inside(name)]:
        raise InputError(f"{fmu.path}: its source '{outside[0]}' points outside the archive")
    if not (shipped and files):
        return []
    defined = [each for one in sets for each in one.preprocessorDefinitions if not each.optional]
    return [
        *(f"-D{each.name}" + ("" if each.value is None else f"={each.value}") for each in defined if each.name),
        *(f"-I./{name}" for name in folders),
        *(f"./{name}" for name in files if not name.endswith(".h")),
        *["-lstdc++"] * any(name.endswith((".cpp", ".cc", ".cxx")) for name in files),
    ]
