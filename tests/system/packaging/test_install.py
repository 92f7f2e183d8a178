"""The package as a user installs it, away from the checkout."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from support.rigs import SHORT_STOP, sets

ROOT = Path(__file__).resolve().parents[3]


def run(*command, **options):
    return subprocess.run([*map(str, command)], check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.mark.slow
def test_it_runs_from_a_wheel_and_from_a_git_url(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    pip, railhil = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/railhil"
    sources = [next(tmp_path.glob("*.whl")), *([f"git+file://{ROOT}"] if (ROOT / ".git").exists() else [])]
    for source in sources:
        run(pip, "install", "--quiet", "--constraint", ROOT / "constraints.txt", source)
        summary = run(railhil, "run", "service-stop", "--clock", "lockstep", "--json", *sets(SHORT_STOP), cwd=tmp_path)
        assert json.loads(summary)["outcome"] == "stopped"
        run(pip, "uninstall", "--quiet", "--yes", "railhil")
