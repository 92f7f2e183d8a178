"""What the second release added: own cycles, thinned recordings, fitted trains, programmes, bindings and mappings."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from railhil.model.binding import Binding
from railhil.model.document import read_document
from railhil_lab.checking import checked
from railhil_lab.recording import Recording
from railhil_lab.scoring.result import Result
from released.test_promises import HERE, kept, surface

FOLDER = HERE / "second-release"


def resolved(kind):
    path = FOLDER / f"{kind}.yaml"
    model = read_document(path).validate(Binding) if kind == "binding" else checked(str(path), [])
    return json.loads(model.to_json())


@pytest.mark.parametrize("kind", ["scenario", "train", "map", "programme", "mapping", "binding"])
def test_its_files_mean_what_they_meant(kind):
    assert kept(json.loads((FOLDER / "resolved.json").read_text())[kind], resolved(kind))


def test_its_thinned_recording_opens_whole():
    recording = Recording(FOLDER)
    summary = Result(recording.scenario, "inline", recording.items()).summary()
    assert kept(json.loads((FOLDER / "summary.json").read_text()), summary)


def test_none_of_its_public_names_has_gone():
    assert set((FOLDER / "surface.txt").read_text().splitlines()) - surface() == set()


def test_its_protos_have_only_grown():
    command = [Path(sys.executable).with_name("buf"), "breaking", "--against", FOLDER / "protos.binpb"]
    done = subprocess.run(command, cwd=HERE.parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
