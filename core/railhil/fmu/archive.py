"""An FMU's zip file, which is checked before anything is taken out of it."""

import re
import stat
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from posixpath import normpath

from railhil.errors import InputError

_MOST_BYTES, _MOST_ENTRIES = 2 * 2**30, 100_000
_MOST_LINKS = 8  # in a row
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, UnicodeError, ValueError)


def entries(path: Path) -> list[str]:
    """The names of its files. It reads them all, so damage shows here."""
    return unpack(path, None, lambda name: True)


def unpack(path: Path, folder: Path | None, wanted: Callable[[str], bool] = lambda name: True) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            files = _files(path, archive)
            for name in filter(wanted, files):
                content = archive.read(_followed(path, archive, files, name))
                if folder is not None:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(content)
                    (folder / name).chmod(0o700)  # an FMU may start a program of its own
            return list(files)
    except _DAMAGE as error:
        raise InputError(f"{path}: is damaged, or is not a zip archive as an FMU must be: {error}") from None
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(
            f"{path}: {cause if error.filename == str(path) else f'cannot be unpacked: {cause}'}"
        ) from None


def _files(path: Path, archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    listed = archive.infolist()
    if len(listed) > _MOST_ENTRIES or sum(entry.file_size for entry in listed) > _MOST_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of 2 GiB or {_MOST_ENTRIES:,} files")
    files = {}
    for entry in listed:
        name = entry.filename.replace("\\", "/")  # as some tools on Windows write them
        if not is_inside(name):
            raise InputError(f"{path}: its entry '{entry.filename}' points outside the archive")
        if not name.endswith("/"):
            files[normpath(name)] = entry
    return files


def is_inside(name: str) -> bool:
    return not (name.startswith("/") or re.match(r"[A-Za-z]:", name) or ".." in PurePosixPath(name).parts)


def _followed(path: Path, archive: zipfile.ZipFile, files: dict[str, zipfile.ZipInfo], name: str) -> zipfile.ZipInfo:
    """A symbolic link is unpacked as a copy of its target."""
    target = name
    for _ in range(_MOST_LINKS):
        if target not in files:
            break
        if not stat.S_ISLNK(files[target].external_attr >> 16):
            return files[target]
        target = normpath(PurePosixPath(target).parent / archive.read(files[target]).decode())
    raise InputError(f"{path}: its entry '{name}' is a link that points outside the archive's files")
