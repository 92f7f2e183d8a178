"""The package beside the oldest dependencies that pyproject.toml allows, in an environment of its own."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from support.rigs import RAILHIL, SHORT_STOP, sets

ROOT = Path(__file__).resolve().parents[3]
SCRIPT = ROOT / "scripts/lower_bounds.py"
lower_bounds = runpy.run_path(SCRIPT)["lower_bounds"]

_IMPORT_ALL = """
import importlib, pkgutil
for top in ("railhil", "railhil_twin", "railhil_services", "railhil_lab"):
    for module in pkgutil.walk_packages(importlib.import_module(top).__path__, f"{top}."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
"""


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pyproject(*dependencies):
    extras = {"can": ["cantools>=40"], "all": ["rig[can]"], "dev": ["ruff"]}
    project = {"name": "rig", "dependencies": dependencies, "optional-dependencies": extras}
    return {"build-system": {"requires": ["hatchling>=1.27"]}, "project": project}


def test_the_bounds_come_from_the_build_the_dependencies_and_the_extras_for_users():
    pinned = lower_bounds(pyproject("redis[hiredis]<9,>=8.2", "pint~=0.24; os_name == 'posix'"))
    assert pinned == ["hatchling==1.27", "redis[hiredis]==8.2", 'pint==0.24; os_name == "posix"', "cantools==40"]


@pytest.mark.parametrize("requirement", ["pint", "pint<1", "pint>0.24"])
def test_a_dependency_without_a_lower_bound_is_named(requirement):
    with pytest.raises(SystemExit, match=f"`{requirement}` needs one lower bound"):
        lower_bounds(pyproject(requirement))


@pytest.mark.lower_bounds
class TestOldest:
    @pytest.fixture(scope="class")
    @classmethod
    def programs(cls, tmp_path_factory):
        folder = tmp_path_factory.mktemp("oldest")
        run(sys.executable, "-m", "venv", "--without-pip", folder)
        install = (sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", "--no-compile")
        pins = run(sys.executable, SCRIPT).splitlines()
        run(*install, "--only-binary=:all:", *pins)  # a bound without a wheel would need a compiler
        run(*install, "--no-build-isolation", f"{ROOT}[all]", *pins)
        return folder / "bin"

    def test_every_module_imports_and_the_help_is_shown(self, programs, tmp_path):
        run(programs / "python", "-c", _IMPORT_ALL, cwd=tmp_path)
        assert "--clock" in run(programs / "railhil", "run", "--help", cwd=tmp_path)

    def test_a_stop_runs_through_the_services_as_it_does_with_the_pinned_versions(self, programs, tmp_path):
        stop = ("run", "service-stop", "--json", *sets(SHORT_STOP))
        oldest = json.loads(run(programs / "railhil", *stop, "--clock=lockstep", "--out=oldest", cwd=tmp_path))
        pinned = json.loads(run(*RAILHIL, *stop, "--clock=inline", "--out=pinned", cwd=tmp_path))
        assert oldest["outcome"] == "stopped"
        assert oldest["metrics"]["stop_distance_m"] == pytest.approx(pinned["metrics"]["stop_distance_m"], rel=1e-3)
        assert "Plotly.newPlot" in (tmp_path / "oldest/report.html").read_text()
        for suffix, beginning in ((".csv", b"time [s]"), (".mf4", b"MDF "), (".mat", b"MATLAB")):
            run(programs / "railhil", "export", "oldest", f"run{suffix}", cwd=tmp_path)
            assert (tmp_path / f"run{suffix}").read_bytes().startswith(beginning)
