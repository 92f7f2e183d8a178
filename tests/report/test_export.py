import csv
import dataclasses

import pytest

from railhil.errors import InputError
from railhil.model.loading import load_scenario
from railhil_lab.export import export_csv
from railhil_lab.inline import run_inline
from railhil_lab.ticks import Tick


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("service-stop", ["until=3 s"])


@pytest.fixture(scope="module")
def ticks(scenario):
    return [item for item in run_inline(scenario) if isinstance(item, Tick)]


def exported(items, scenario, folder):
    export_csv(items, scenario, folder / "run.csv")
    with (folder / "run.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_each_tick_is_a_row_in_the_headers_units(scenario, ticks, tmp_path):
    rows = exported(run_inline(scenario), scenario, tmp_path)
    state, truth = ticks[250].state, ticks[250].truth
    expected = {
        "time [s]": 2.5,
        "speed [km/h]": state.motion.speed * 3.6,
        "accel_6 [m/s2]": state.sensors.acceleration[5],
        "coupler_1 [kN]": state.sensors.coupler_force[0] / 1000,
        "cylinder_6 [kPa]": state.sensors.cylinder_pressure[20:].mean() / 1000,
        "gradient [permille]": state.motion.gradient * 1000,
        "true_axle_load_24 [kN]": truth.axle_load[23] / 1000,
        "fallback_deceleration": 0,
    }
    assert len(rows) == len(ticks)
    assert {key: float(rows[250][key]) for key in expected} == pytest.approx(expected)
    assert all(rows[250].values())


def test_what_is_missing_is_empty(scenario, ticks, tmp_path):
    alone = Tick(7, None, {}, None, ticks[7].truth)
    first, second = exported([alone, dataclasses.replace(ticks[8], truth=None)], scenario, tmp_path)
    assert all(bool(cell) == key.startswith(("true_", "time")) for key, cell in first.items())
    assert all(bool(cell) != key.startswith("true_") for key, cell in second.items())


def test_one_car_has_no_coupler_columns(tmp_path):
    scenario = load_scenario("service-stop", ["train.formation=[motor]", "until=0.1 s"])
    row = exported(run_inline(scenario), scenario, tmp_path)[0]
    assert list(row)[:5] == ["time [s]", "speed [km/h]", "accel_1 [m/s2]", "cylinder_1 [kPa]", "gradient [permille]"]


def test_an_interrupted_export_keeps_the_old_file(scenario, ticks, tmp_path):
    def interrupted():
        yield ticks[0]
        raise KeyboardInterrupt

    (tmp_path / "run.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        export_csv(interrupted(), scenario, tmp_path / "run.csv")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("run.csv", "old")]


@pytest.mark.parametrize("name", ["missing/run.csv", ".", "file/run.csv"])
def test_an_unwritable_path_is_bad_input(scenario, tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=str(tmp_path / name)):
        export_csv([], scenario, tmp_path / name)
