from pathlib import Path

import pytest

from railhil.errors import InputError
from railhil.model.loading import BUILTIN
from railhil_lab.programme.definition import plan
from railhil_lab.programme.expanding import expand

KMH = 1 / 3.6
TEMPLATE = BUILTIN / "templates" / "programme.yaml"
HEAD = "format: 1\nscenario: {train: emu-2car, driver: [{brake: emergency}]}\nexpect: {max_lock_time: {max: 1 s}}\n"


def written(tmp_path, text):
    (tmp_path / "p.yaml").write_text(HEAD + text)
    return tmp_path / "p.yaml"


def test_a_matrix_makes_every_combination_and_each_refers_to_the_run_at_its_speed():
    runs = expand(TEMPLATE).runs
    assert [run.name for run in runs[:4]] == [
        *("dry, 60 km/h", "dry, 110 km/h", "leaves, 60 km/h, poor", "leaves, 60 km/h, patchy")
    ]
    assert [run.comparisons[0].reference for run in runs[2:]] == [0, 0, 1, 1]
    assert runs[3].scenario.rail[0].variation == 0.3 and runs[2].scenario.rail[0].variation == 0


def test_it_adapts_to_the_train_that_it_is_given():
    runs = expand(TEMPLATE, ["train=emu-6car", "train.emergency_deceleration=1.5 m/s2"]).runs
    assert runs[1].scenario.start.speed == pytest.approx(120 * KMH)
    assert runs[2].scenario.rail[0].friction == pytest.approx(0.7 * 1.5 / 9.80665)


@pytest.mark.parametrize(
    ("top", "speeds"), [(110, [30, 100, 110]), (80, [30, 80]), (250, [30, 100, 120, 140, 160, 200, 250])]
)
def test_speeds_go_as_far_as_the_train_does(top, speeds):
    runs = expand("brake-performance", [f"train.max_speed={top} km/h"]).runs
    assert [round(run.scenario.start.speed / KMH) for run in runs if run.case == "emergency"] == speeds


def test_a_default_gives_way_to_the_train_and_a_missing_part_leaves_the_case_out(tmp_path):
    own = expand(TEMPLATE, ["train.air_supply.reservoir_volume=50 l"]).runs[0].scenario.train
    assert own.air_supply.reservoir_volume == pytest.approx(0.05)
    assert expand(TEMPLATE).runs[0].scenario.train.air_supply is not None
    assert expand("brake-performance").left_out == {"regeneration-lost": "the train has no regeneration"}
    unpowered = [f"train.vehicles.{name}.motor=null" for name in ("front", "rear")]
    with pytest.raises(InputError, match="none can run: the train has no motor"):
        expand("traction", ["train=emu-2car", *unpowered])


def test_set_wins_over_the_cases_and_says_so():
    found = expand(TEMPLATE, ["start.speed=50 km/h", "expect.max_lock_time.max=0.1 s"])
    assert len(found.runs) == 3 and "--set start.speed overrides" in found.warnings[0]
    assert found.runs[0].scenario.expectations[0].maximum == 0.1


def test_files_are_found_beside_the_programme(tmp_path):
    (tmp_path / "mine.yaml").write_text((BUILTIN / "templates" / "train.yaml").read_text())
    path = written(tmp_path, "cases: {stop: {matrix: {train: [emu-6car, mine.yaml]}, set: {start.speed: $max_speed}}}")
    assert [len(run.scenario.train.cars) for run in expand(path).runs] == [6, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cases:\n  a:\n    set: {start.sped: 9 km/h}", "line 6: start.sped: unknown key; did you mean 'speed'"),
        ("cases:\n  a:\n    set: {start.speed: $top_speed}", r"line 6: .*did you mean 'max_speed'"),
        ("cases:\n  a:\n    matrix: {start.speed: [9 km/h, 10]}", "line 6: start.speed: 10 needs a unit"),
        ("cases:\n  a:\n    matrix: {start.speed: 9 km/h}", "line 6: .*should be a list of values"),
        ("cases:\n  a:\n    expect: {stop_distanse: {max: 9 m}}", "line 6: .*did you mean 'stop_distance'"),
        ("cases:\n  a:\n    expect: {stop_distance: {max: 9}}", "line 6: .*needs a unit"),
        ("cases:\n  a:\n    expect: {stop_distance: {max: 2, times: b}}", "line 6: .*no case is called 'b'"),
        ("cases:\n  a:\n    expect: {stop_distance: {max: 2, times: a}}", "cannot be a reference"),
        ("cases:\n  b:\n  a:\n    expect: {stop_distance: {max: 2 m, times: b}}", "line 7: .*wrong kind of unit"),
        ("cases:\n  b: {matrix: {seed: [2, 3]}}\n  a:\n    expect: {air_used: {max: 2, times: b}}", "exactly one run"),
        ("cases:\n  a:\n    expect: {max_lock_time: null}", "could not fail"),
        ("cases:\n  a:\n    set: {until: never}", "would never end"),
        ("cases: {}", "cases"),
    ],
)
def test_a_bad_programme_is_refused_with_its_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        expand(written(tmp_path, text))
    assert "p.yaml" in str(refusal.value)


def test_the_built_in_laws_run_beside_a_unit_without_its_settings():
    assert plan(str(TEMPLATE), ["seed=5"]).built_in == {}
    tuned = plan(str(TEMPLATE), ["seed=5", "control.slide.law=off"])
    assert {(each.seed, each.control.slide.law) for each in tuned.built_in.values()} == {(5, "fuzzy")}


def test_boards_bring_their_train_and_the_hybrid_source():
    wired = plan(str(TEMPLATE), io="hybrid-6car")
    scenario = wired.runs[0].scenario
    assert (wired.test.clock, scenario.source, scenario.train.name) == ("realtime", "hybrid", "emu-6car")
    assert not wired.built_in[0].needs_boards


def test_a_change_in_a_module_beside_the_law_is_another_test(tmp_path):
    Path(tmp_path / "gains_of_my_law.py").write_text("GAIN = 1\n")
    Path(tmp_path / "law.py").write_text("import gains_of_my_law\nclass Law:\n    def step(self, state): ...\n")
    test = plan(str(TEMPLATE), laws={"slide": f"{tmp_path / 'law.py'}:Law"}).test
    assert not test.files_changed()
    Path(tmp_path / "gains_of_my_law.py").write_text("GAIN = 2\n")
    assert test.files_changed()
