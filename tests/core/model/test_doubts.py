"""What loads but is probably a slip gets a warning, wherever the result is shown."""

import html
import json
import re

import pytest
from pydantic import BaseModel
from typer.testing import CliRunner

from railhil.errors import InputError
from railhil.model import plausible
from railhil.model.loading import BUILTIN, builtins, load_scenario
from railhil_lab.checking import examined
from railhil_lab.cli import app
from railhil_lab.recording import Recording
from railhil_lab.simulation import simulate
from railhil_lab.sweep.contents import lasting_text

CAR = "train.vehicles.front"


def doubts(*changes, scenario="service-stop"):
    return load_scenario(scenario, ["train=emu-2car", "expect={}", *changes]).doubts or ()


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (f"{CAR}.wheel_diameter=860 m", "did you mean 860 mm?"),
        (f"{CAR}.wheel_diameter=0.86 mm", "did you mean 0.86 m?"),
        (f"{CAR}.mass=42000 t", "did you mean 42000 kg?"),
        (f"{CAR}.mass=420 t", "implausible for a vehicle of 20 m"),
        (f"{CAR}.link_height=500 m", "did you mean 500 mm?"),
        (f"{CAR}.rotating_mass=1.500 kg", "write 1500 kg"),
        (f"{CAR}.motor.max_power=1.600 kW", "write 1600 kW"),
        (f"{CAR}.motor.max_force=18000 kN", "did you mean 18000 N?"),
        (f"{CAR}.brake.service_pressure=3.8 kPa", "did you mean 3.8 bar?"),
        (f"{CAR}.brake.service_pressure=380 bar", "did you mean 380 kPa?"),
        (f"{CAR}.brake.valve_delay=20 s", "did you mean 20 ms?"),
        (f"{CAR}.coupler.slack=20 m", "did you mean 20 mm?"),
        (f"{CAR}.coupler.stiffness=4.000 kN/m", "write 4000 kN/m"),
        (f"{CAR}.resistance.constant=12 N/kg", "did you mean 12 N/t?"),
        ("train.emergency_deceleration=1.2 km/h/s", "less than the service deceleration"),
        ("driver.0.brake=4 m/s2", "did you mean 4 km/h/s?"),
        ("start.speed=100 m/s", "far above the train's top speed"),
        ("start.position=1.200 m", "write 1200 m"),
        ("track={gradient: 10 percent}", "did you mean 10 permille?"),
        ("track={stops: [0 m, 125.300 m]}", "write 125300 m"),
        ("track={stops: [0 m, 2.5 m]}", "only 2.5 m after"),
        ("track={stops: [0,5 km, 9 km]}", "the comma in '0,5 km'"),
        ("rail=[dry, {from: 1.500 m, condition: wet}]", "write 1500 m"),
        ("rail={axle_ratios: [1, 1,2]}", "the comma in '1,2'"),
        ("expect={stop_distance: {min: 1.200 m}}", "write 1200 m"),
        ("time_limit=3.600 s", "write 3600 s"),
        ("name=Car #3", "'#3' is taken for a comment"),
    ],
)
def test_the_warning_names_the_place_and_the_likely_mistake(change, advice):
    (doubt,) = doubts(change)
    assert doubt.startswith(f"--set {change}: {change.partition('=')[0]}")
    assert advice in doubt.removeprefix(f"--set {change}")


@pytest.mark.parametrize(
    "change",
    [
        f"{CAR}.axle_spacing=2.500 m",
        f"{CAR}.mass=42.650 t",
        "driver.0.at=1.500 s",
        "track={stops: [0.000 m, 250.000 m, 1250.000 m]}",
        "track={stops: [0 m, 123.456 m, 2.500 km]}",
        "faults=[{adhesion: {axles: [1,2, 5]}}]",
        "rail={axle_ratios: [1,1.02,1.06]}",
        "name=wet  # 3 of them",
    ],
)
def test_what_is_right_gets_none(change):
    assert doubts(change) == ()


def test_no_built_in_file_gets_one():
    assert [warning for path in BUILTIN.glob("*/*.yaml") for warning in examined(str(path), []).warnings] == []


def test_every_range_belongs_to_a_key_that_exists():
    def family(model):
        return [model, *(each for child in model.__subclasses__() for each in family(child))]

    keys = {(model.__name__, key) for model in family(BaseModel)[1:] for key in model.model_fields}
    assert {(model, key) for model, usual in plausible._USUAL.items() for key in usual} - keys == set()


def test_a_slip_that_repeats_is_told_a_few_times():
    stops = ", ".join(f"{km}.500 m" for km in range(1, 30))
    *_, last = told = doubts(f"track={{stops: [{stops}]}}")
    assert (len(told), last.endswith("(and 26 more)")) == (3, True)


@pytest.mark.parametrize(("gradient", "weak"), [(36, False), (42, True)])
def test_a_train_is_too_weak_to_start_where_the_twin_does_not_get_away(gradient, weak):
    changes = [f"track.gradient={gradient} permille", "control={}", "until=8 s", "rate=25 Hz", "expect={}"]
    changes += ["train.vehicles.body.motor.max_force=63 kN"]
    told = load_scenario("hill-start", changes).doubts or ()
    assert ["cannot start at 0 m" in doubt for doubt in told] == [True] * weak
    assert (simulate("hill-start", changes).trace["truth.speed"][-1] < 0.01) == weak


@pytest.mark.parametrize(("length", "stalls"), [(60, False), (400, True)])
def test_momentum_carries_a_train_over_a_short_climb_only(length, stalls):
    sections = f"[{{from: 0 m}}, {{from: 50 m, gradient: 60 permille}}, {{from: {50 + length} m}}]"
    changes = ["train=emu-2car", f"track={{sections: {sections}}}", "driver=[{traction: 1}]", "start.speed=36 km/h"]
    changes += ["until=45 s", "rate=20 Hz", "expect={}", "train.max_speed=40 km/h"]
    changes += [f"train.vehicles.{car}.motor.max_force=4 kN" for car in ("front", "rear")]
    told = load_scenario("service-stop", changes).doubts or ()
    assert ["would stall on the climb" in doubt for doubt in told] == [True] * stalls
    assert (min(simulate("service-stop", changes).trace["truth.speed"]) < 0.1) == stalls


def test_a_station_on_a_climb_and_a_start_backwards_count_too():
    line = "track={stops: [0 m, 1050 m, 2 km], sections: [{}, {from: 1 km, gradient: 89 permille}, {from: 1060 m}]}"
    assert "cannot start at 1050 m" in doubts(line, scenario="fastest-run")[0]
    assert doubts(line.replace("1050 m, ", ""), scenario="fastest-run") == ()
    reverse = ["start={}", "driver=[{direction: reverse, traction: 1}]"]
    assert "cannot start" in doubts(*reverse, "track={gradient: -89 permille}")[0]
    assert doubts(*reverse, "track={gradient: 89 permille}") == ()


@pytest.mark.parametrize(("gradient", "weak"), [(-35, False), (-50, True), (50, False)])
def test_a_brake_is_too_weak_where_the_twin_gathers_speed_under_it(gradient, weak):
    changes = ["train=emu-2car", "train.service_deceleration=0.3 m/s2", "train.emergency_deceleration=0.3 m/s2"]
    changes += [f"track={{gradient: {gradient} permille}}", "until=6 s", "rate=25 Hz", "expect={}"]
    assert ["its full brake gives" in doubt for doubt in doubts(*changes)] == [True] * weak
    speed = simulate("service-stop", changes).trace["truth.speed"]
    assert (speed[-1] > speed[-25]) == weak


def test_a_run_tells_it_on_the_terminal_and_keeps_it(tmp_path):
    (tmp_path / "car.yaml").write_text("format: 1\nformation: [c]\nvehicles:\n  c: {mass: 40 t, wheel_diameter: 860 m}")
    (tmp_path / "stop.yaml").write_text("format: 1\ntrain: car.yaml\nuntil: 0.2 s\n")
    stop, out = str(tmp_path / "stop.yaml"), tmp_path / "out"
    (warning,) = examined(stop, []).warnings
    assert warning.startswith(f"{tmp_path / 'car.yaml'}, line 4: train.vehicles.c.wheel_diameter: 860 m")

    run = CliRunner().invoke(app, ["run", stop, "--clock=inline", f"--out={out}"])
    assert run.exit_code == 0
    assert all("860 mm?" in " ".join(stream.split()) for stream in (run.stdout, run.stderr))
    assert json.loads((out / "summary.json").read_text())["warnings"] == [warning]
    assert warning in map(html.unescape, re.findall('class="warning">(.*?)<', (out / "report.html").read_text()))
    assert Recording(out).scenario.doubts == (warning,)

    estimate = ["estimate", str(out), f"--train={tmp_path / 'car.yaml'}", f"--out={tmp_path / 'estimate'}", "--json"]
    assert "did you mean 860 mm?" in CliRunner().invoke(app, estimate).stdout

    check = CliRunner().invoke(app, ["check", stop, "--resolved"])
    assert (check.exit_code, check.stderr, "doubts" in check.stdout) == (0, f"warning: {warning}\n", False)
    strict = CliRunner().invoke(app, ["check", stop, "--strict"])
    assert (type(strict.exception), str(strict.exception)) == (InputError, warning)


def test_doubts_are_found_anew_and_leave_a_sweeps_digest_alone(tmp_path):
    slip = load_scenario("service-stop", ["start.position=1.200 m"])
    (tmp_path / "again.json").write_text(slip.to_json())
    again = load_scenario(tmp_path / "again.json")
    assert (len(slip.doubts), again.doubts) == (1, None)
    assert lasting_text(slip) == lasting_text(load_scenario("service-stop", ["start.position=1.2 m"]))


def test_a_programme_and_a_map_get_theirs(tmp_path):
    cases = "cases:\n  a:\n    set: {start.position: 1.200 m}\n    matrix: {start.speed: [50 km/h, 400 km/h]}"
    programme = f"format: 1\nscenario: {{train: emu-2car}}\nexpect: {{stop_time: {{max: 60 s}}}}\n{cases}"
    wiring = builtins("map")["modbus-6car"].read_text() + "tolerance: {pressure: 60 bar}\n"
    for text, advice in ((programme, "line 6: start.position: .*write 1200 m"), (wiring, "did you mean 60 kPa")):
        (tmp_path / "file.yaml").write_text(text)
        (warning,) = examined(str(tmp_path / "file.yaml"), []).warnings
        assert re.search(advice, warning)
