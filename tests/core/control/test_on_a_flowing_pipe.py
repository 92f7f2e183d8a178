"""The built-in laws on the long freight train, whose rear brakes and releases long after its front."""

import pytest

from railhil_lab.simulation import simulate

LONG = ["train=freight-750m", "rate=20 Hz"]


def metrics(result):
    return result.summary()["metrics"]


def test_a_burst_pipe_stops_the_train_and_no_car_is_blamed():
    result = simulate("burst-pipe", ["rate=20 Hz", "start.speed=30 km/h"], keep=0)
    assert (result.summary()["outcome"], result.passed) == ("stopped", True)
    assert not metrics(result)["faulty_cars"]


@pytest.mark.slow
def test_a_burst_under_power_ends_as_a_stall():
    result = simulate("burst-pipe", ["rate=20 Hz", "start.speed=20 km/h", "driver=[{traction: 1}]"], keep=0)
    assert "stalled" in result.summary()["verdict"]


@pytest.mark.slow
def test_a_service_stop_keeps_to_its_plan():
    assert simulate("service-stop", [*LONG, "start.speed=80 km/h", "driver=[{at: 1 s, brake: 0.4 m/s2}]"]).passed


@pytest.mark.slow
def test_a_wagon_whose_reservoir_has_emptied_is_found():
    leak = "faults=[{reservoir_leak: {car: 20, diameter: 20 mm}}]"
    assert metrics(simulate("freight-emergency", [*LONG, leak], keep=0))["faulty_cars"] == [20]


@pytest.mark.slow
def test_slide_protection_keeps_every_sensed_wheel_turning_on_leaves():
    keys = ["rate=50 Hz", "start.speed=40 km/h", "rail=leaves", "train.sensors.speed_sensors=null"]
    result = simulate("leaf-stop", ["train=freight-750m", *keys, "driver=[{at: 1 s, brake: 0.6 m/s2}]"], keep=0)
    assert result.passed
    assert metrics(result)["max_vent_time_s"] > 0.1


@pytest.mark.slow
def test_it_starts_on_a_climb_without_rolling_back():
    found = metrics(simulate("hill-start", [*LONG, "track.gradient=8 permille", "until=80 s"], keep=0))
    assert found["rollback_m"] < 0.01
    assert found["final_speed_mps"] > 0.3


@pytest.mark.slow
def test_the_fastest_driver_stops_near_the_mark_without_snatching():
    line = "track={stops: [0 m, 800 m], speed_limit: 50 km/h}"
    result = simulate("fastest-run", [*LONG, line, "start.speed=45 km/h"])
    assert abs(metrics(result)["stop_error_m"]) < 5
    assert result.trace["state.demand.brake"].max() < 0.7 * result.scenario.train.service_deceleration
