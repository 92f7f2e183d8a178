"""A read-only install, used by someone with no home to write to."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import railhil_twin

pytestmark = pytest.mark.slow

# The brake pipe is cached as the kernel is, and compiles in a fraction of the time.
SCRIPT = """
import numpy as np
from railhil_twin.air.lagging_pipe import _step
_step(np.zeros(1), np.zeros(1), np.zeros(1, np.int64), np.zeros((5, 1)))
print(sum(_step.stats.cache_hits.values()))
"""
# Root writes anywhere. This user may still read anything, because Python itself may lie in root's home.
NOBODY = (
    "setpriv --reuid=65534 --regid=65534 --clear-groups --inh-caps=+dac_read_search --ambient-caps=+dac_read_search"
)
AS_A_USER = NOBODY.split() if os.getuid() == 0 else []
UID = 65534 if AS_A_USER else os.getuid()


@pytest.fixture
def install():
    if AS_A_USER and (not shutil.which("setpriv") or subprocess.run([*AS_A_USER, "true"]).returncode):
        pytest.skip("cannot become another user")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = Path(railhil_twin.__file__).parent
        shutil.copytree(source, folder / "railhil_twin", ignore=shutil.ignore_patterns("__pycache__"))
        for part, mode in (("tmp", 0o777), ("railhil_twin", 0o555), (".", 0o555)):
            (folder / part).mkdir(exist_ok=True)
            (folder / part).chmod(mode)
        yield folder


def cache_hits(install):
    variables = {"PATH": os.environ["PATH"], "HOME": str(install), "TMPDIR": str(install / "tmp")}
    command = [*AS_A_USER, sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=install, env=variables, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return int(done.stdout)


def test_the_cache_goes_to_a_private_temporary_folder_and_may_be_damaged(install):
    assert [cache_hits(install), cache_hits(install)] == [0, 1]
    (index,) = (install / "tmp").rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert [cache_hits(install), cache_hits(install)] == [0, 1]


def test_without_a_safe_place_nothing_is_cached(install):
    shared = install / "tmp" / f"railhil-compiled-{UID}"
    shared.mkdir()
    shared.chmod(0o777)
    assert cache_hits(install) == 0
    assert not list(shared.iterdir())
