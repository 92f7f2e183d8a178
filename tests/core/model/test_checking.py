"""What `railhil check` takes a file for."""

import json

import pytest

from railhil.errors import InputError
from railhil_lab.checking import checked, describe


@pytest.fixture
def paths(tmp_path):
    def path(name, length):
        rows = [[0, 80, 0], [length, 80, 0]]
        return {"name": name, "id": name, "characteristic_sections": rows}

    file = tmp_path / "paths.json"
    header = {"schema": "https://railtoolkit.org/schema/running-path.json", "schema_version": "2022.05"}
    file.write_text(json.dumps(header | {"paths": [path("short", 500), path("long", 900)]}))
    return file


def test_a_speed_limit_alone_is_a_track(tmp_path):
    (tmp_path / "line.yaml").write_text("format: 1\nspeed_limit: 72 km/h\n")
    track = checked(str(tmp_path / "line.yaml"), [])
    assert (track.speed_limit, describe(track)) == (pytest.approx(20), "a valid track with 1 section")


def test_a_stray_key_does_not_turn_a_scenario_into_a_train(tmp_path):
    (tmp_path / "stop.yaml").write_text("format: 1\ntrain: emu-2car\nvehicles: {}\n")
    with pytest.raises(InputError, match="line 3: vehicles: unknown key"):
        checked(str(tmp_path / "stop.yaml"), [])


def test_a_mistyped_built_in_of_any_kind_is_suggested():
    with pytest.raises(InputError, match="did you mean 'emu-6car'"):
        checked("emu-6cra", [])


def test_an_id_picks_from_a_foreign_file(paths):
    assert "running path" in describe(checked(str(paths), []))
    assert checked(f"{paths}#long", []).stops[-1] == 900
    with pytest.raises(InputError, match="did you mean 'long'"):
        checked(f"{paths}#lng", [])


def test_set_is_refused_on_a_foreign_file(paths):
    with pytest.raises(InputError, match="only to a scenario"):
        checked(str(paths), ["seed=2"])
