"""What real logs hold, on stops of the separately written train."""

import json
from functools import cache

import numpy as np
import pytest

from railhil.errors import InputError
from railhil.model.loading import load_train
from railhil_lab.calibration.calibrating import calibrate
from railhil_lab.calibration.compare_output import Compared
from railhil_lab.calibration.comparison import Comparison
from railhil_lab.calibration.opening import open_tests
from railhil_lab.logs.opening import How
from support.browser import chromium, opened_report
from support.other_train import write
from support.rigs import railhil
from support.tested_train import STEP, UNIT, stop, without

TIME, SPEED, GRADIENT = "time [s]", "speed [km/h]", "gradient [permille]"
BRAKE_AT = 10.0


@cache
def downhill():
    return without(stop(UNIT, 50, 0.9, -0.012), "coupler")


@pytest.fixture
def opened(tmp_path):
    def open_columns(*logs):
        paths = [write(tmp_path / f"{number}.csv", columns) for number, columns in enumerate(logs)]
        return open_tests(paths, load_train("emu-6car"), How(trust_signs=True), lambda text: None)

    return open_columns


@pytest.fixture
def compared(opened):
    def compare(columns):
        tests = opened(columns)
        return Compared(tests, [Comparison(load_train("emu-6car"), episode) for episode in tests.episodes])

    return compare


def test_the_distance_is_the_logs_own_and_a_stronger_design_stops_short(compared):
    columns = downhill()
    found = compared(columns)
    (only,) = found.stops
    assert only.log_distance == pytest.approx(columns[SPEED][columns[TIME] >= BRAKE_AT].sum() / 3.6 * STEP, rel=0.005)
    assert -15 < only.distance_error < -5
    assert not found.doubts


def test_a_twin_with_constant_shoes_stops_where_the_textbook_says(tmp_path):
    """40 t with no resistance, and 1 m/s2 at 350 kPa. The log slows at 0.9 m/s2, so the twin needs 10 % less."""
    train = tmp_path / "car.yaml"
    car = "{mass: 40 t, brake: {shoe: constant}, resistance: {constant: 0, drag: 0, starting: 0}}"
    train.write_text(f"format: 1\nnose_drag: 0\nvehicles: {{car: {car}}}\nformation: [car]\n")
    time = np.arange(0, 30, 0.01)
    for direction in (1, -1):
        columns = {
            TIME: time,
            "speed [m/s]": direction * np.clip(20 - 0.9 * (time - 5), 0, 20),
            GRADIENT: 0 * time,
            "cylinder_1 [kPa]": 350.0 * (time >= 5),
        }
        tests = open_tests([write(tmp_path / "log.csv", columns)], load_train(train), How(), lambda text: None)
        assert Comparison(load_train(train), *tests.episodes).distance_error == pytest.approx(-10, abs=0.2)


@pytest.mark.parametrize(
    ("missing", "tolerance", "said"),
    [
        (("cylinder_2", "cylinder_3", "cylinder_4", "cylinder_6"), 0.5, "is taken to follow car 5"),
        (("gradient",), 1.5, "taken from the accelerometers"),
        (("gradient", "accel"), 1.5, "the gradient is not known"),
    ],
)
def test_what_a_log_lacks_is_made_up_for_and_said(compared, missing, tolerance, said):
    whole, partial = compared(downhill()), compared(without(downhill(), *missing))
    assert partial.stops[0].distance_error == pytest.approx(whole.stops[0].distance_error, abs=tolerance)
    assert said in " ".join([*partial.tests.notes, *partial.doubts])


def test_a_pressure_that_ends_early_does_not_end_the_stop(compared):
    columns = dict(downhill())
    columns["cylinder_3 [kPa]"] = np.where(columns[TIME] < 14, columns["cylinder_3 [kPa]"], np.nan)
    (partial,), (whole,) = compared(columns).stops, compared(downhill()).stops
    assert partial.episode.end == "stopped"
    assert partial.distance_error == pytest.approx(whole.distance_error, abs=0.3)


def test_without_pressures_the_demand_drives_the_twin_and_with_neither_nothing_does(compared):
    assert compared(without(downhill(), "cylinder")).stops[0].described()["driven_by"] == "brake demand"
    with pytest.raises(InputError, match="nothing says how hard"):
        compared(without(downhill(), "cylinder", "brake_demand"))


@pytest.mark.parametrize(
    ("column", "at_rest", "applied", "deceleration"),
    [
        ("brake_handle [%]", 0, 50, 0.5),
        ("pipe_pressure [bar]", 5, 5 - (0.22 + 1.44) / 2, 0.5),
        ("emergency", 0, 1, 1.2),
    ],
)
def test_a_handle_a_pipe_or_an_emergency_flag_alone_can_drive_the_twin(
    tmp_path, column, at_rest, applied, deceleration
):
    """Against the closed form for a brake with 0.2 s of dead time and a lag of 0.4 s."""
    train = tmp_path / "car.yaml"
    brake = "{shoe: constant, dead_time: 0.2 s, lag: 0.4 s}"
    car = f"{{mass: 40 t, brake: {brake}, resistance: {{constant: 0, drag: 0, starting: 0}}}}"
    keys = "format: 1\nnose_drag: 0\nservice_deceleration: 1 m/s2\nemergency_deceleration: 1.2 m/s2\n"
    train.write_text(f"{keys}vehicles: {{car: {car}}}\nformation: [car]\n")
    time = np.arange(0, 45, 0.01)
    braked = np.maximum(time - 5.2, 0.0)
    speed = np.maximum(15 - deceleration * (braked + 0.4 * np.expm1(-braked / 0.4)), 0.0)
    columns = {TIME: time, "speed [m/s]": speed, GRADIENT: 0 * time, column: np.where(time >= 5, applied, at_rest)}
    tests = open_tests([write(tmp_path / "log.csv", columns)], load_train(train), How(), lambda text: None)
    (episode,) = tests.episodes
    assert Comparison(load_train(train), episode).distance_error == pytest.approx(0, abs=1)


def test_each_stop_of_a_long_log_is_found_and_traction_is_not_taken_for_coasting(compared):
    one = without(downhill(), "accel")
    rising = np.arange(0, one[SPEED][0], 3.6 * 0.7 * STEP)
    between = {name: np.full(len(rising), values[:100].mean()) for name, values in one.items()} | {SPEED: rising}
    columns = {name: np.concatenate([one[name], between[name], one[name][:-500]]) for name in one}
    columns[TIME] = np.arange(len(columns[TIME])) * STEP
    found = compared(columns)
    first, second = found.stops
    assert [each.episode.end for each in found.comparisons] == ["stopped", "cut short"]
    assert 3 < (second.episode.onset - second.episode.first) * second.episode.measured.period <= BRAKE_AT
    assert second.distance_error == pytest.approx(first.distance_error, abs=3)
    assert found.verdict.startswith("In doubt")


def sliding():
    columns = downhill()
    return columns | {SPEED: columns[SPEED] - 8 * np.exp(-(((columns[TIME] - 15) / 0.7) ** 2))}


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (lambda: without(sliding(), "accel"), "sliding wheel"),
        (lambda: stop(UNIT, 80, 0.4, electric=0.5), "electric brake"),
        (lambda: without(downhill(), "accel") | {GRADIENT: -downhill()[GRADIENT]}, "other sign"),
    ],
)
def test_what_the_pressures_do_not_explain_is_never_fitted(opened, log, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(load_train("emu-6car"), opened(log()), lambda text: None)


def test_the_same_run_twice_is_refused(opened):
    with pytest.raises(InputError, match="the same run"):
        opened(downhill(), downhill())


@pytest.mark.slow
def test_the_command_gives_json_and_a_report_that_draws(tmp_path):
    log = write(tmp_path / "<b>.csv", stop(UNIT, 50, 0.9))
    done = railhil("compare", log, "--train", "emu-6car", "--json", "--out", tmp_path / "out")
    (only,) = json.loads(done.stdout)["stops"]
    assert only["distance_error_pct"] == pytest.approx(100 * (only["twin_distance_m"] / only["log_distance_m"] - 1))
    with chromium() as browser, opened_report(browser, tmp_path / "out" / "report.html") as page:
        assert page.inner_text("h1") == "<b>.csv"
        captions = " ".join(page.locator("figcaption").all_inner_texts())
    assert all(word in captions for word in ("Speed", "Deceleration", "pressure", "Coupler 5: twin less log"))
