import csv
import dataclasses
import math
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from railhil.errors import InputError
from railhil.model.loading import load_scenario
from railhil_lab.cli import app
from railhil_lab.export import Format, write
from railhil_lab.export.as_csv import as_text
from railhil_lab.recording import Recording, recorded
from railhil_lab.recording.ticks import Ending, Tick
from railhil_lab.simulation.inline import run_inline


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("service-stop", ["until=3 s"])


@pytest.fixture(scope="module")
def ticks(scenario):
    return [item for item in run_inline(scenario) if isinstance(item, Tick)]


def exported(items, scenario, folder):
    write(items, scenario, folder / "run.csv", Format.CSV)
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


def test_messages_give_the_same_rows_as_frames(scenario, ticks, tmp_path):
    holed = [*ticks[:7], Tick(7, None, {}, None, ticks[7].truth), dataclasses.replace(ticks[8], truth=None), *ticks[9:]]
    assert list(recorded([*holed, Ending("time", "", len(ticks))], scenario, tmp_path / "run.mcap"))
    assert exported(Recording(tmp_path).messages(), scenario, tmp_path) == exported(holed, scenario, tmp_path)


def test_one_car_has_no_coupler_columns(tmp_path):
    scenario = load_scenario("service-stop", ["train.formation=[motor]", "until=0.1 s"])
    row = exported(run_inline(scenario), scenario, tmp_path)[0]
    assert list(row)[:5] == ["time [s]", "speed [km/h]", "accel_1 [m/s2]", "cylinder_1 [kPa]", "gradient [permille]"]


def test_each_number_is_written_as_python_writes_it():
    random = np.random.default_rng(1)
    any_bits = random.integers(0, 2**64, 20_000, np.uint64).view(float)
    ordinary = random.normal(size=20_000) * 10.0 ** random.integers(-7, 13, 20_000)
    short = random.integers(-999, 999, 5000) * 10.0 ** random.integers(-8, 10, 5000)
    ties = (random.integers(10**9, 10**10, 5000) + 0.5) * 10.0 ** random.integers(-14, 5, 5000)
    edges = np.outer([1, 0.99999999995, 0.99999999994], [float(f"1e{power}") for power in range(-323, 309)]).ravel()
    edges = np.concatenate([edges, 2.0 ** np.arange(-1074, 1024)])
    special = [0.0, -0.0, math.nan, math.inf, -math.inf, sys.float_info.max]
    values = np.concatenate([any_bits, ordinary, short, ties, edges, np.nextafter(edges, 0), -edges, special])
    rows = values.reshape(-1, 2)
    expected = [",".join(f"{value:z.10g}" if math.isfinite(value) else "" for value in row) for row in rows.tolist()]
    assert bytes(as_text(rows)).decode().split("\r\n") == [*expected, ""]


def read_mdf(path):
    import mdfreader

    mdf = mdfreader.Mdf(str(path))
    assert (mdf.MDFVersionNumber, list(mdf.masterChannelList)) == (410, ["time"])
    return {name: (mdf.get_channel_unit(name), mdf.get_channel_data(name)) for name in mdf}


def read_mat(path):
    from scipy.io import loadmat

    variables = loadmat(path, simplify_cells=True)
    return {name: ("".join(unit), variables[name]) for name, unit in variables["units"].items()}


@pytest.mark.parametrize(("kind", "read"), [(Format.MDF, read_mdf), (Format.MAT, read_mat)])
def test_the_other_formats_hold_the_same_values_and_units(scenario, ticks, tmp_path, kind, read):
    items = [*ticks[:100], dataclasses.replace(ticks[100], truth=None), *ticks[105:]]
    write(items, scenario.model_copy(update={"name": "<wet> & \u96e8"}), tmp_path / "run.any", kind)
    rows = exported(items, scenario, tmp_path)
    found = {f"{name} [{unit}]" if unit else name: data for name, (unit, data) in read(tmp_path / "run.any").items()}
    assert found.keys() == rows[0].keys()
    for header, values in found.items():
        np.testing.assert_allclose(values, [float(row[header] or "nan") for row in rows], rtol=1e-9, err_msg=header)


@pytest.mark.parametrize("kind", Format)
def test_a_recording_without_a_tick_gives_its_columns(scenario, tmp_path, kind):
    write([], scenario, tmp_path / "run", kind)
    assert b"true_axle_load_24" in (tmp_path / "run").read_bytes()


@pytest.fixture
def export(scenario, ticks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    list(recorded([*ticks[:5], Ending("time", "", 5)], scenario, tmp_path / "run.mcap"))
    return lambda *words: CliRunner().invoke(app, ["export", ".", *words])


def test_the_suffix_or_an_option_chooses_the_format(export, tmp_path):
    for words, beginning in {
        ("a.csv",): b"time [s]",
        ("a.MF4",): b"MDF     4.10",
        ("a.mat",): b"MATLAB 5.0",
        ("--csv", "b.txt"): b"time [s]",
        ("--mdf", "b.dat"): b"MDF     4.10",
        ("--mat", "b"): b"MATLAB 5.0",
    }.items():
        assert export(*words).exit_code == 0
        assert (tmp_path / words[-1]).read_bytes().startswith(beginning)
    for words, cause in {(): "name one file", ("c.xls",): ".mf4 or .mat", ("a.mat",): "already exists"}.items():
        assert cause in str(export(*words).exception)


def test_mdf_without_its_extra_names_it(export, monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    monkeypatch.delitem(sys.modules, "railhil_lab.export.as_mdf", raising=False)
    error = export("run.mf4").exception
    assert (type(error), "pip install '.[logs]'" in str(error)) == (InputError, True)


@pytest.mark.parametrize("kind", Format)
def test_an_interrupted_export_keeps_the_old_file(scenario, ticks, tmp_path, kind):
    def interrupted():
        yield from ticks
        raise KeyboardInterrupt

    (tmp_path / "run.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write(interrupted(), scenario, tmp_path / "run.csv", kind)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("run.csv", "old")]


@pytest.mark.parametrize("name", ["missing/run.csv", ".", "file/run.csv"])
def test_an_unwritable_path_is_bad_input(scenario, tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=str(tmp_path / name)):
        write([], scenario, tmp_path / name, Format.CSV)
