"""The truth decides when a run is over, and how each station was met."""

import json

import pytest

from railhil_lab.simulation import simulate

CAR = {"format": 1, "vehicles": {"car": {"mass": "40 t"}}, "formation": ["car"]}
WEAK = {"format": 1, "vehicles": {"car": {"mass": "40 t", "motor": {"max_force": "3 kN", "max_power": "50 kW"}}}}
WEAK["formation"] = ["car"]


@pytest.fixture
def run(tmp_path):
    def simulated(**keys):
        path = tmp_path / "case.json"
        path.write_text(json.dumps({"format": 1, "train": CAR, "rate": "25 Hz"} | keys))
        return simulate(path, keep=100_000)

    return simulated


def dead(*axles):
    return [{"speed_sensor": {"axle": axle, "mode": "dead"}} for axle in axles]


@pytest.mark.parametrize("gradient", [-20, 20])
@pytest.mark.parametrize("axles", [(1, 2, 3), (1, 2, 3, 4)])
def test_a_train_whose_sensors_are_dead_runs_until_it_really_stands(run, axles, gradient):
    steps = [{"brake": "release"}, {"at": "15 s", "brake": "0.5 m/s2"}]
    result = run(track={"gradient": f"{gradient} permille"}, driver=steps, faults=dead(*axles))
    assert result.ending.outcome == "stopped"
    assert abs(result.trace["truth.speed"][-25:]).max() < 0.005 < 2 < abs(result.trace["truth.speed"]).max()


@pytest.mark.parametrize("speed", [40, -40])
def test_a_train_that_skids_to_rest_unseen_has_stopped(run, speed):
    result = run(
        train=CAR | {"sensors": {"accelerometers": []}},
        rail={"friction": 0.08},
        start={"speed": f"{speed} km/h"},
        driver=[{"at": "1 s", "brake": "emergency"}],
        control={"slide": {"law": "off"}},
    )
    assert result.passed
    assert result.metrics["run_time_s"] == pytest.approx(1 + result.metrics["stop_time_s"] + 1, abs=0.2)
    assert [warning for warning in result.warnings if warning.startswith("Long lock")]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"driver": [{"traction": 1}], "track": {"gradient": "35 permille"}}, "stalled"),
        (
            {
                "driver": "fastest",
                "track": {"sections": [{}, {"from": "50 m", "gradient": "60 permille"}], "stops": ["0 m", "2 km"]},
            },
            "stalled",
        ),
        ({"driver": [{"traction": 1}]}, "leaves it under power"),
        ({"start": {"speed": "20 km/h"}, "track": {"gradient": "-10 permille"}}, "leaves it unbraked"),
        ({"start": {"speed": "-20 km/h"}, "track": {"gradient": "10 permille"}}, "leaves it unbraked"),
        (
            {
                "start": {"speed": "20 km/h"},
                "track": {"gradient": "-60 permille"},
                "driver": [{"brake": "emergency"}],
                "actual": {"brake_friction": 0.2},
            },
            "its brakes do not slow it",
        ),
        ({}, "never moved"),
    ],
)
def test_a_run_that_can_get_nowhere_ends_with_its_cause(run, keys, cause):
    result = run(train=WEAK, **keys)
    assert (result.ending.outcome, result.exit_code) == ("stuck", 1)
    assert result.verdict.startswith("FAILED: ") and cause in result.verdict
    assert result.metrics["run_time_s"] < 60


@pytest.mark.parametrize(
    "keys",
    [
        {"start": {"speed": "5 km/h"}},  # it coasts for minutes
        {
            "start": {"speed": "10 km/h"},
            "track": {"sections": [{"gradient": "-3 permille"}, {"from": "200 m", "gradient": "2 permille"}]},
        },
        {
            "start": {"speed": "20 km/h"},
            "track": {"gradient": "-30 permille"},
            "driver": [{"brake": "emergency"}],
            "actual": {"brake_friction": 0.1},
            "faults": [{"at": "50 s", "brake_friction": 1}],
        },
        {"train": WEAK, "driver": "fastest", "dwell": "90 s", "track": {"stops": ["0 m", "30 m", "60 m"]}},
    ],
)
def test_a_run_that_only_takes_its_time_is_not_cut_short(run, keys):
    result = run(**keys)
    assert (result.ending.outcome, result.passed) == ("stopped", True)
    assert result.metrics["run_time_s"] > 60


def test_a_standing_train_is_not_said_to_be_moving_at_the_time_limit(run):
    result = run(driver=[{"at": "1e300 s", "brake": "0.5 m/s2"}], time_limit="2 s")
    assert result.verdict == "FAILED: the train was at rest, but the run had not finished at the time limit of 2 s"


def journey(run, stops, **keys):
    track = {"stops": [f"{stop} m" for stop in (0, *stops)]}
    return run(train="emu-2car", track=track, start={"speed": "80 km/h"}, driver="fastest", **{"dwell": "3 s"} | keys)


@pytest.mark.parametrize("stops", [(100, 280), (60, 120, 400), (100,), (600, 700)])
def test_each_mark_is_scored_by_its_own_halt(run, stops):
    result = journey(run, stops)
    speed, front = result.trace["truth.speed"], result.trace["truth.front_position"]
    first_halt = front[abs(speed) < 0.005][0]
    assert [station.mark for station in result.stations] == list(stops)
    assert result.stations[0].error == pytest.approx(first_halt - stops[0], abs=0.05)
    missed = [stop for stop in stops if stop < first_halt - 2]
    assert len([warning for warning in result.warnings if warning.startswith("Missed station")]) == len(missed)
    assert result.metrics["stop_error_m"] == pytest.approx(first_halt - stops[0], abs=0.3)


def test_a_station_that_was_passed_at_speed_meets_no_expectation(run):
    result = journey(run, (50, 900), until="5 s", expect={"stop_error": {"max": "1 km"}})
    assert (result.verdict, result.stations) == ("FAILED: stop_error", [(50, None)])


def test_a_journey_that_is_cut_short_is_scored_on_the_stations_that_it_reached(run):
    result = journey(run, (500, 5000), until="70 s")
    assert [station.mark for station in result.stations] == [500]
    assert abs(result.metrics["stop_error_m"]) < 0.3
