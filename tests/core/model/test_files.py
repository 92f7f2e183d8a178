"""Scenario files as people save them, and as they get them wrong."""

import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railhil.errors import InputError
from railhil.model import units
from railhil.model.loading import builtins, load_scenario, load_train, parse_scenario

CLEAN = """format: 1
train: emu-6car
track:
  gradient: -25 permille
start: {speed: 100 km/h}
driver:
  - {at: 1.5 s, brake: 3.9 km/h/s}
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "stop.yaml").write_bytes(text.encode(encoding))
    return load_scenario(tmp_path / "stop.yaml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n  ", "\n\t"), "utf-8"),
        (CLEAN.replace("3.9", "3,9").replace("1.5", "1,5"), "utf-8"),
        (CLEAN.replace("100 km/h", "100km/h"), "utf-8"),
        (CLEAN.replace("-25 permille", "\u221225\u00a0\u2030"), "utf-8"),
        (CLEAN.replace(" permille", " \u2030") + "# Gef\u00e4lle", "cp1252"),
        (CLEAN.replace(" permille", " \u2030") + "# \u52fe\u914d", "cp932"),
        (CLEAN.replace("100 km", "\uff11\uff10\uff10\u3000\uff4b\uff4d").replace("train: ", "train\uff1a"), "cp932"),
        ("%YAML 1.2\n---\n" + CLEAN + "...\n", "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == load(tmp_path, CLEAN)


def test_values_arrive_in_si(tmp_path):
    scenario = load(tmp_path, CLEAN)
    assert scenario.start.speed == pytest.approx(100 / 3.6)
    assert scenario.track.gradient == pytest.approx(-0.025)
    assert scenario.driver[0].brake == pytest.approx(3.9 / 3.6)
    assert scenario.train.vehicles["trailer"].resistance.drag == pytest.approx(0.0078 * 9.80665 * 3.6**2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100 km/h", "100", "line 5: start.speed: 100 needs a unit"),
        ("100 km/h", "100 furlongs", "line 5: start.speed: 'furlongs' is not a known unit"),
        ("100 km/h", "'1,000 km/h'", "line 5: start.speed: '1,000' is ambiguous"),
        ("100 km/h", ".nan", "line 5: start.speed: '.nan' is not a quantity"),
        ("-25 permille", "-25", "line 4: track.gradient: -25 needs a unit"),
        ("brake:", "break:", "line 7: driver.0.break: unknown key; did you mean 'brake'?"),
        ("format: 1", "format: 2", "line 1: format: this railhil reads format 1, not 2"),
        ("format: 1\n", "", "format: is missing"),
        ("start:", "train: x\nstart:", "line 5: the key 'train' is given twice"),
        ("emu-6car", "mine.yaml", "line 2: train: "),
        ("km/h}", "km/h", "not valid YAML"),
        ("driver:", "faults: [{adhesion: {axles: [25]}}]\ndriver:", "line 6: faults.0: there is no axle 25"),
        (
            "driver:",
            "expect: {stop_distance: {max: 3 s}}\ndriver:",
            "line 6: expect.stop_distance.max: 's' is the wrong",
        ),
        ("driver:", "seed: " + "[" * 40 + "]" * 40 + "\ndriver:", "nested deeper than the limit"),
    ],
)
def test_an_error_names_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, CLEAN.replace(old, new))
    assert str(caught.value).startswith(str(tmp_path / "stop.yaml"))
    assert message in str(caught.value)


def test_an_error_in_a_train_names_the_trains_file(tmp_path):
    (tmp_path / "mine.yaml").write_text("format: 1\nformation: [car]\nvehicles:\n  car:\n    mass: -40 t\n")
    with pytest.raises(InputError, match=r"mine.yaml, line 5: train.vehicles.car.mass: should be greater than 0"):
        load(tmp_path, CLEAN.replace("emu-6car", "mine.yaml"))


def test_aliases_cannot_blow_a_file_up(tmp_path):
    levels = ["a0: &a0 [1, 1]"] + [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    with pytest.raises(InputError, match="counting what aliases repeat"):
        load(tmp_path, "\n".join(levels))


def test_overrides_reach_into_lists_and_named_files():
    overrides = ["driver.0.at=2 s", "driver.1={at: 3 s, brake: release}", "train.vehicles.motor.brake.lag=1 s"]
    scenario = load_scenario("service-stop", [*overrides, "rail.friction=0.2"])
    assert [(step.at, step.brake) for step in scenario.driver] == [(2, pytest.approx(4 / 3.6)), (3, "release")]
    assert [vehicle.brake.lag for vehicle in scenario.train.vehicles.values()] == [0.4, 1.0]
    assert scenario.rail[0].friction == 0.2


@pytest.mark.parametrize("name", builtins("scenario"))
def test_a_resolved_scenario_reads_back_bit_for_bit(name):
    scenario = load_scenario(name, ["description='a: 1,2, {b: 3,4}'"])
    assert parse_scenario(scenario.to_json()) == scenario
    assert parse_scenario(json.dumps(json.loads(scenario.to_json()), indent="\t")) == scenario


@pytest.mark.parametrize("name", builtins("train"))
def test_every_number_of_a_built_in_train_says_where_it_came_from(name):
    assert load_train(name).name == name
    marked_depth = None
    for line in builtins("train")[name].read_text().splitlines():
        content, _, comment = line.partition("#")
        depth, value = len(content) - len(content.lstrip()), content.partition(":")[2].strip()
        marked = any(word in comment for word in ("published", "fitted", "assumed"))
        if marked_depth is not None and depth <= marked_depth:
            marked_depth = None
        if marked and content.strip() and marked_depth is None:
            marked_depth = depth
        if value.lstrip("[")[:1].isdigit() and not content.startswith("format"):
            assert marked_depth is not None, line


@given(st.text("0123456789.,e-+ kmhs/*^()%", max_size=16))
def test_any_text_is_a_quantity_or_a_clear_error(text):
    with contextlib.suppress(ValueError):
        assert abs(units.parse(text, "m/s", "1 m/s")) < float("inf")


@given(st.integers(0, len(CLEAN) - 1), st.text(":-{}[],#&*!|>'\"\t\n a1\x00", max_size=4))
def test_a_damaged_file_never_gives_a_traceback(place, damage):
    with contextlib.suppress(InputError):
        assert parse_scenario(CLEAN[:place] + damage + CLEAN[place + 1 :]).format == 1


def test_another_code_page_is_refused_rather_than_garbled(tmp_path):
    with pytest.raises(InputError, match="line 8: not text in a known encoding"):
        load(tmp_path, CLEAN + "name: \u041f\u043e\u0435\u0437\u0434", "cp1251")
