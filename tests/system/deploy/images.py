"""Builds the image without a registry: on a Debian base made here, from a folder of wheels. Both are cached."""

import hashlib
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[3]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "railhil"
BASE = "localhost/railhil-test-base:bookworm"  # it also stands in for the Redis image
IMAGE = "localhost/railhil-test:latest"
SEARCH_PATH = "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
_ENVIRONMENT = {"CONTAINERS_CONF": str(Path(__file__).with_name("containers.conf")), "BUILDAH_RUNTIME": "runc"}


def run(*command, check=True, environment=None, **options):
    arguments = list(map(str, command))
    environment = (environment or os.environ) | _ENVIRONMENT
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=900, env=environment, **options)
    assert not check or done.returncode == 0, f"{' '.join(arguments)}\n{done.stdout}\n{done.stderr}"
    return done


def podman(*arguments, **options):
    return run("podman", *arguments, **options)


def build():
    _base()
    podman(
        *("build", "--layers", "--pull-never", "--network=none", f"--volume={wheels()}:/wheels:ro"),
        *(f"--build-arg={argument}" for argument in (f"BASE={BASE}", "PIP_NO_INDEX=1", "PIP_FIND_LINKS=/wheels")),
        *("--file", ROOT / "deploy/Dockerfile", "--tag", IMAGE, ROOT),
    )


def _base():
    if podman("image", "exists", BASE, check=False).returncode != 0:
        podman("import", f"--change=ENV={SEARCH_PATH}", base_archive(), BASE)


def base_archive():
    """Debian 12 with Python and Redis, as a root file system that either engine can import."""
    archive, partial = CACHE / "bookworm.tar", CACHE / "bookworm-partial.tar"
    if not archive.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        sources = Path("/etc/apt/sources.list.d/debian.sources")
        mirror = [sources] if sources.exists() and "bookworm" in sources.read_text() else []
        packages = "--include=python3,python3-venv,redis-server"
        run("mmdebstrap", "--variant=minbase", packages, "bookworm", partial, *mirror)
        partial.rename(archive)
    return archive


def image_extras():
    return re.search(r'"\.\[(.*)\]"', (ROOT / "deploy/Dockerfile").read_text())[1].split(",")


def wheels():
    pyproject, constraints = tomllib.loads((ROOT / "pyproject.toml").read_text()), ROOT / "constraints.txt"
    extras = pyproject["project"]["optional-dependencies"]
    wanted = [*pyproject["build-system"]["requires"], *pyproject["project"]["dependencies"]]
    wanted += [requirement for name in image_extras() for requirement in extras[name]]
    wanted.append("async-timeout")  # redis needs it on Debian's 3.11.2, but pip judges that by the Python it runs on
    key = hashlib.sha256(f"{sorted(wanted)}{constraints.read_text()}".encode()).hexdigest()[:12]
    folder = CACHE / f"wheels-{key}"
    if not folder.exists():
        partial = CACHE / "wheels-partial"
        run(
            *(sys.executable, "-m", "pip", "download", "--python-version=3.11", "--only-binary=:all:"),
            *("--constraint", constraints, "--dest", partial, *wanted),
        )
        partial.rename(folder)
    return folder
