"""railtoolkit and TTOBench files: small ones of our own, and the projects' own where they are at hand."""

import json

import pytest

from railhil.errors import InputError
from railhil.model.layout import Layout
from railhil.model.loading import load_scenario
from railhil_lab.checking import checked
from railhil_lab.report import write_report
from railhil_lab.simulation import simulate
from support.point_mass import least_time
from support.shared import shared

HEADER = "schema: https://railtoolkit.org/schema/{}.json\nschema_version: '{}'\n"
STOCK = (
    HEADER.format("rolling-stock", "2022.05")
    + """
trains: [{name: Shunt, id: a, formation: [loco]}, {name: Local, id: b, formation: [loco, coach]}]
vehicles:
  - {name: Loco, id: loco, vehicle_type: traction unit, length: 15, mass: 60, mass_traction: 30, base_resistance: 2,
     rolling_resistance: 1, air_resistance: 8, rotation_mass: 1.1,
     tractive_effort: [[0, 80000], [20, 80000], [80, 20000]]}
  - {name: Coach, id: coach, vehicle_type: passenger, length: 25, mass: 40, load_limit: 5, base_resistance: 1.5,
     rolling_resistance: 0.7, air_resistance: 3, rotation_mass: 1.05}
"""
)
PATHS = {
    "2022.05": "[[100, 60, 5], [300, 40, 5], [400, 40, -2], [600, 40, 0]]",
    "2024.07": "[{position: 100, speed: 60, resistance: 5}, {position: 300, speed: 40},"
    " {position: 400, resistance: -2}, {position: 600, speed: 40}]",
}
TTOBENCH = {
    "stops": {"unit": "km", "values": [0.1, 0.6]},
    "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[100, 60], [300, 40]]},
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[100, 5], [400, -2]]},
}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "stock.yaml").write_text(STOCK)
    (tmp_path / "tto.json").write_text(json.dumps(TTOBENCH, indent="\t"))
    for version, rows in PATHS.items():
        text = HEADER.format("running-path", version) + f"paths: [{{id: p, characteristic_sections: {rows}}}]"
        (tmp_path / f"{version}.yaml").write_text(text)
    return tmp_path


@pytest.mark.parametrize("name", ["2022.05.yaml", "2024.07.yaml", "tto.json"])
def test_three_formats_give_one_line(files, name):
    track = load_scenario("fastest-run", [f"track={files / name}"]).track
    found = [value for s in track.sections for value in (s.start, s.speed_limit * 3.6, s.gradient * 1000)]
    assert found == pytest.approx([100, 60, 5, 300, 40, 5, 400, 40, -2])
    assert track.stops == pytest.approx((100, 600))


def test_resistance_and_effort_follow_the_formats_formulas(files):
    train = load_scenario("fastest-run", [f"train={files / 'stock.yaml'}#b"]).train
    v = 50 / 3.6
    ours = [
        car.mass * (car.resistance.constant + car.resistance.linear * v) + car.resistance.drag * v * v
        for car in train.cars
    ]
    assert ours == pytest.approx(
        [9.80665 * (2 * 30 + 30 + 8 * 60 * 0.65**2), 9.80665 * 45 * (1.5 + 0.7 * 0.5 + 3 * 0.65**2)]
    )
    layout = Layout(train)
    assert layout.power_limit(v).sum() == pytest.approx(50e3)
    assert layout.inertia.sum() == pytest.approx(105e3 * 1.08)
    with pytest.raises(InputError, match="none has the id 'c'"):
        load_scenario("fastest-run", [f"train={files / 'stock.yaml'}#c"])


def test_imported_files_are_driven_and_the_report_lists_what_was_assumed(files):
    result = simulate("fastest-run", [f"train={files / 'stock.yaml'}#b", f"track={files / 'tto.json'}", "rate=25 Hz"])
    assert result.passed
    write_report(result, files / "report.html")
    assert "Loco: 4 axles, 2 driven." in (files / "report.html").read_text()


def test_the_schemas_valid_files_are_accepted_and_its_invalid_ones_refused():
    folder = shared("railtoolkit/schema")
    valid, invalid = (sorted(folder.glob(f"*/{kind}/*.yaml")) for kind in ("valid", "invalid"))
    assert (len(valid), len(invalid)) == (4, 17)
    for path in valid:
        assert "valid" in checked(str(path), [])
    for path in invalid:
        with pytest.raises(InputError, match=path.name):
            checked(str(path), [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("train", "path", "published"),
    [
        ("freight", "const", 745.07),
        ("freight", "slope", 840.82),
        ("local", "const", 391.62),
        ("local", "slope", 395.52),
    ],
)
def test_run_times_are_those_of_trainruns(train, path, published):
    files = [f"train={shared(f'railtoolkit/trains/{train}.yaml')}", f"track={shared(f'railtoolkit/paths/{path}.yaml')}"]
    result = simulate("fastest-run", [*files, "rate=25 Hz"], keep=0)
    print(train, path, {key: result.metrics[key] for key in ("run_time_s", "stop_error_m", "overspeed_mps")})
    assert result.passed
    assert result.metrics["run_time_s"] == pytest.approx(published, rel=0.015)
    assert least_time(result.scenario) == pytest.approx(published, rel=0.003)


@pytest.mark.slow
@pytest.mark.parametrize("train", ["freight", "local"])
def test_run_times_hold_on_a_line_with_many_limits(train):
    limits = (100, 50, 80, 40, 60, 90, 70, 120, 60, 80)
    sections = [{"from": f"{900 * number} m", "speed_limit": f"{limit} km/h"} for number, limit in enumerate(limits)]
    line = json.dumps({"sections": sections, "stops": ["0 m", "9000 m"]})
    overrides = [f"train={shared(f'railtoolkit/trains/{train}.yaml')}", f"track={line}", "rate=25 Hz"]
    result = simulate("fastest-run", overrides, keep=0)
    print(train, result.metrics["run_time_s"], "against", least := least_time(result.scenario))
    assert result.passed
    assert least < result.metrics["run_time_s"] < 1.015 * least


@pytest.mark.slow
@pytest.mark.parametrize("name", ["00_var_gradient_minus_10", "CH_Fribourg_Bern", "CH_StGallen_Wil"])
def test_each_shared_track_is_driven_end_to_end(name):
    result = simulate("fastest-run", [f"track={shared(f'tracks/{name}.json')}", "rate=25 Hz"], keep=0)
    print(name, {key: result.metrics[key] for key in ("run_time_s", "stop_error_m", "overspeed_mps")})
    assert result.passed
    assert result.metrics["travelled_m"] == pytest.approx(result.scenario.track.stops[-1], abs=0.5)
