"""The fit, on a separately written train and on the twin's own recordings."""

import json
from dataclasses import replace

import pytest

from railhil.model.loading import load_scenario, load_train
from railhil.model.train import Train
from railhil_lab import export
from railhil_lab.calibration.calibrating import calibrate
from railhil_lab.calibration.comparison import Comparison
from railhil_lab.calibration.opening import open_tests, train_document
from railhil_lab.logs.opening import How
from railhil_lab.recording import Recording, recorded
from railhil_lab.recording.ticks import Tick
from railhil_lab.simulation.inline import run_inline
from support.other_train import write
from support.rigs import railhil
from support.tested_train import FREIGHT, UNIT, stop, without

PAIR = """
format: 1
vehicles:
  car: {mass: 40 t, brake: {dead_time: 0.3 s, lag: 0.4 s}, resistance: {constant: 15 N/t}}
formation: [car, car]
"""
TRUTH = {"friction": 0.85, "speed_slope": -0.1, "car_1": 1.15, "car_2": 0.85, "dead_time": 0.55, "lag": 0.7}
TRUTH["resistance_constant"] = 0.024


def fit(train, paths):
    nominal = load_train(train)
    return calibrate(nominal, open_tests(paths, nominal, How(), lambda text: None), lambda text: None)


def record(folder, name, speed, brake, gradient, coast, *settings, on_boards=False):
    """Of a pair of cars that differs from PAIR in every way that the tests look for."""
    (folder / "pair.yaml").write_text(PAIR)
    (folder / "stop.yaml").write_text("format: 1\ntrain: pair.yaml\n")
    scenario = load_scenario(
        folder / "stop.yaml",
        [
            *(f"start.speed={speed} km/h", f"track.gradient={gradient} permille", f"seed={speed}"),
            *(f"driver=[{{at: {coast} s, brake: {brake} m/s2}}]", "control.deceleration.law=open"),
            *(
                "train.vehicles.car.brake={dead_time: 0.55 s, lag: 0.7 s}",
                "train.vehicles.car.resistance.constant=24 N/t",
            ),
            "train.brake_as_tested={friction: 0.85, speed_slope: -0.1, cars: {1: 1.15, 2: 0.85}}",
            *settings,
        ],
    )

    def as_from_boards(item):
        if not isinstance(item, Tick):
            return item
        return replace(item, truth=None, actuation=item.actuation and replace(item.actuation, source="hardware"))

    items = run_inline(scenario)
    for _ in recorded(map(as_from_boards, items) if on_boards else items, scenario, folder / name):
        pass
    return folder / name


@pytest.mark.slow
def test_on_the_twins_own_recordings_the_true_values_lie_inside_the_intervals(tmp_path):
    stops = [("a.mcap", 90, 0.9, -5, 15), ("b.mcap", 45, 0.5, 8, 15)]
    found = fit(tmp_path / "pair.yaml", [record(tmp_path, *each) for each in stops])
    assert set(TRUTH) <= {each.parameter.name for each in found.fitted}
    for each in found.fitted:
        name, start = each.parameter.name, each.parameter.start
        assert each.low <= TRUTH.get(name, start) <= each.high, name
        assert name not in TRUTH or not each.low <= start <= each.high, f"{name} could be the file's"
    assert all(abs(each.left_out.distance_error) < 3 for each in found.stops)


@pytest.mark.slow
def test_the_controllers_ramp_in_a_logged_demand_is_not_taken_for_dead_time(tmp_path):
    logs = []
    for name, speed, brake in (("a", 70, 0.9), ("b", 45, 0.5)):
        ramp = "control.deceleration.jerk_limit=0.8 m/s3"
        recording = Recording(record(tmp_path, f"{name}.mcap", speed, brake, 0, 5, ramp))
        logs.append(tmp_path / f"{name}.csv")
        export.write(recording.items(), recording.scenario, logs[-1], export.Format.CSV)
    fitted = {each.parameter.name: each for each in fit(tmp_path / "pair.yaml", logs).fitted}
    truth = {"dead_time": 0.55, "lag": 0.7, "demand_ramp": recording.scenario.train.service_deceleration / 0.8}
    for name, value in truth.items():
        assert fitted[name].low <= value <= fitted[name].high < fitted[name].low + 0.5, name


def test_a_recording_from_boards_is_fitted_and_what_it_cannot_show_is_left_alone(tmp_path):
    found = fit(tmp_path / "pair.yaml", [record(tmp_path, "a.mcap", 50, 0.9, -10, 2, on_boards=True)])
    friction = found.fitted[0]
    assert friction.low <= 0.85 <= friction.high < 1
    assert {"resistance_constant", "drag", "resistance_linear"} <= {name for name, _, _ in found.left_alone}
    assert found.stops[0].after.described()["gradient_from"] == "accelerometers"
    assert found.stops[0].left_out is None


@pytest.mark.parametrize(
    "settings", [(), ("recording.rate=5 Hz",), ("actual.mass=1.2",), ("track.radius=300 m",), ("rate=50 Hz",)]
)
def test_a_recording_matches_its_own_train(tmp_path, settings):
    path = record(tmp_path, "a.mcap", 40, 0.9, 10, 3, *settings)
    train = train_document(None, path).validate(Train)
    (episode,) = open_tests([path], train, How(), lambda text: None).episodes
    assert abs(Comparison(train, episode).distance_error) < 1
    assert Comparison(load_train(tmp_path / "pair.yaml"), episode).distance_error < -3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stock", "train", "missing"),
    [(FREIGHT, "freight-6", ("coupler", "brake_demand", "cylinder_3", "cylinder_5")), (UNIT, "emu-6car", ())],
)
def test_calibrated_on_two_stops_the_twin_predicts_a_third_within_3_percent(tmp_path, stock, train, missing):
    stops = {"a": (50, 0.55, 0.0), "b": (70, 1.0, -0.006), "c": (90, 0.75, 0.012)}
    for seed, (name, conditions) in enumerate(stops.items(), 20):
        write(tmp_path / f"{name}.csv", without(stop(stock, *conditions, seed=seed), *missing))
    done = railhil("calibrate", "a.csv", "b.csv", "--train", train, "--out", "new/mine.yaml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Fitting" in done.stderr

    def error(train):
        compared = railhil("compare", "../c.csv", "--train", train, "--json", cwd=tmp_path / "new")
        return json.loads(compared.stdout)["stops"][0]["distance_error_pct"]

    assert abs(error("mine.yaml")) < 3 < abs(error(train))


@pytest.mark.slow
def test_a_stop_with_another_load_is_doubted(tmp_path):
    logs = [stop(UNIT, 45, 0.9, seed=1), stop(UNIT, 50, 0.9, seed=2, grip=0.85)]
    bare = [without(log, "coupler", "brake_demand") for log in logs]
    found = fit("emu-6car", [write(tmp_path / f"{number}.csv", log) for number, log in enumerate(bare)])
    assert "did its load" in " ".join(found.doubts)
    assert found.fitted[0].high - found.fitted[0].low > 0.12
