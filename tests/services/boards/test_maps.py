"""What `railhil check` finds in an I/O map before anything is energised."""

import re

import numpy as np
import pytest

from railhil.errors import InputError
from railhil.model.loading import builtins
from railhil_services.boards.drivers.trdp import TrdpDriver
from railhil_services.boards.scaling import Scaling
from railhil_services.boards.wiring import load_plan
from support.rigs import railhil

TRDP = builtins("map")["trdp-6car"].read_text()


@pytest.mark.parametrize("name", builtins("map"))
def test_the_built_in_maps_are_sound_and_stay_on_loopback(name):
    assert all(board.board.address.startswith("127.0.0.1:") for board in load_plan(name).boards)
    assert load_plan(name).warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("scale: -1, offset: 1, safe", "safe", "the brake is off at a raw zero"),
        ("48, type: uint16, scale: 0.1 Nm", "48, type: uint16, scale: -0.1 Nm, offset: 2000 Nm", "means 2000 Nm"),
        ("112, type: uint8", "112, type: uint8, scale: -1, offset: 3", "keeps the brake from applying"),
    ],
)
def test_a_map_that_is_not_safe_at_zero_loads_with_a_warning(tmp_path, old, new, warning):
    assert TRDP.count(old) == 1
    (path := tmp_path / "map.yaml").write_text(TRDP.replace(old, new))
    (told,) = load_plan(path).warnings
    assert re.search(rf"map\.yaml, line \d+: .*{warning}", told)
    if "brake is off" in warning:
        assert [railhil("check", path, *flag).returncode for flag in ([], ["--strict"])] == [0, 2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "address: 48, type: int16",
            "address: 46, type: int16",
            "signals.1.address: cylinder_pressure_1 overlaps wheel_speed_24",
        ),
        ("cylinder_demand, index: 1-24", "cylinder_demand, index: 1-20", "not mapped: cylinder_demand 21-24"),
        ("acceleration, index: 1-6", "acceleration, index: 2-7", "there is no car 7"),
        ("0.01 km/h", "0.01 kPa", "signals.0.scale: 'kPa' is the wrong kind of unit"),
        ("0.01 km/h", "0.01", "signals.0.scale: 0.01 needs a unit"),
        ("uint16, scale: 0.1 kPa", "uint16, scale: 0.1 Pa", "uint16 cannot hold its range"),
        ("uint16, scale: 0.1 kPa", "uint16, scale: 0.1 MPa", "fewer than 16 steps"),
        ("112, type: uint8", "112, type: bool8", "bool8 cannot hold its range"),
        ("112, type: uint8, range: [1, 3]", "112, type: bool8", "bool8 cannot hold its range"),
        ("board_life, address: 164, type: uint8", "board_life, address: 164, type: bool8", "bool8 cannot hold"),
        (", safe: 420 kPa", "", "every output needs a safe value"),
        ("offset: 1, safe: 1", "offset: 1, safe: 0", "the only safe value of emergency is 1"),
        ("signal: car_mass", "signal: carmass", "did you mean 'car_mass'?"),
        ("driver: trdp", "driver: trpd", "did you mean 'trdp'?"),
        ("format: 1", "format: 7", "reads format 1"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    assert TRDP.count(old) == 1
    (tmp_path / "map.yaml").write_text(TRDP.replace(old, new))
    with pytest.raises(InputError, match=rf"map\.yaml, line \d+: .*{re.escape(message)}"):
        load_plan(tmp_path / "map.yaml")


def test_a_cyclic_board_without_a_life_counter_loads_with_a_warning(tmp_path):
    (path := tmp_path / "map.yaml").write_text(re.sub(r".*signal: board_life.*\n", "", TRDP))
    (told,) = load_plan(path).warnings
    assert re.search(r"map\.yaml, line \d+: boards\.unit: has no board_life.*frozen", told)


def test_a_board_that_neither_answers_nor_sends_cyclically_needs_a_life_counter(tmp_path, monkeypatch):
    monkeypatch.setattr(TrdpDriver, "sends_cyclically", False)
    assert load_plan("trdp-6car").warnings == ()
    (path := tmp_path / "map.yaml").write_text(re.sub(r".*signal: board_life.*\n", "", TRDP))
    with pytest.raises(InputError, match=r"map\.yaml, line \d+: boards\.unit: needs the signal board_life"):
        load_plan(path)


def test_a_converter_takes_no_offset(tmp_path):
    text = builtins("map")["modbus-6car"].read_text()
    (tmp_path / "map.yaml").write_text(text.replace("converter: wago", "offset: 5 kPa, converter: wago"))
    with pytest.raises(InputError, match=r"line \d+: .*no scale or offset"):
        load_plan(tmp_path / "map.yaml")


def test_a_broken_current_loop_is_invalid_and_not_an_empty_cylinder():
    channel = next(channel for channel in load_plan("modbus-6car").channels if channel.wago)
    values, complaint = Scaling([channel] * 4).to_si(np.array([0x0003, 0x0000, 0x7FF8, 0x7FFF], dtype=float))
    assert values == pytest.approx([np.nan, -50e3, 950e3, np.nan], nan_ok=True)
    assert "has a broken wire" in complaint


def test_a_driver_from_another_package_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("from railhil_services.boards.drivers.trdp import TrdpDriver as Mine")
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info/entry_points.txt").write_text("[railhil.drivers]\nmine = mine:Mine\n")
    (tmp_path / "map.yaml").write_text(TRDP.replace("driver: trdp", "driver: mine"))
    monkeypatch.syspath_prepend(tmp_path)
    assert load_plan(tmp_path / "map.yaml").boards[0].board.driver == "mine"
