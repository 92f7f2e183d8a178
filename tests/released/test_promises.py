"""What users stored with a release still opens, and what their programs call is still there.

The files beside this one stand for format 1 and its interface. Add to them; never regenerate them.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from railhil_lab import api
from railhil_lab.checking import checked
from railhil_lab.cli import app
from railhil_lab.recording import Recording
from railhil_lab.scoring.result import Result

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def kept(then, now):
    """Later releases may add keys."""
    if isinstance(then, dict):
        return all(key in now and kept(value, now[key]) for key, value in then.items())
    if isinstance(then, list):
        return len(then) == len(now) and all(map(kept, then, now))
    return now == (pytest.approx(then) if isinstance(then, float) else then)


def surface():
    commands = typer.main.get_command(app).commands
    services = "".join(path.read_text() for path in (ROOT / "services").rglob("*.py"))
    return {
        *(f"api.{name}" for name in api.__all__),
        *(f"api.{c.__name__}.{name}" for c in (api.Rig, api.Run, api.RigClient) for name in dir(c) if name[0] != "_"),
        *(f"railhil {name}" for name in commands),
        *(f"railhil {n} {flag}" for n, c in commands.items() for p in c.params for flag in p.opts if flag[0] == "-"),
        *(f"metric {name}" for name in re.findall(r'metrics\.(?:counter|gauge|histogram)\(\s*"(\w+)"', services)),
    }


@pytest.mark.parametrize("kind", ["scenario", "map"])
def test_format_1_files_mean_what_they_meant(kind):
    then = HERE / "format-1" / f"{kind}.resolved.json"
    for path in (HERE / "format-1" / f"{kind}.yaml", then):
        assert kept(json.loads(then.read_text()), json.loads(checked(str(path), []).to_json()))


def test_a_format_1_recording_opens_whole():
    recording = Recording(HERE / "format-1")
    summary = Result(recording.scenario, "inline", recording.items()).summary()
    assert kept(json.loads((HERE / "format-1" / "summary.json").read_text()), summary)


def test_the_protos_have_only_grown():
    command = [Path(sys.executable).with_name("buf"), "breaking", "--against", HERE / "protos.binpb"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_public_name_has_gone():
    assert set((HERE / "surface.txt").read_text().splitlines()) - surface() == set()
