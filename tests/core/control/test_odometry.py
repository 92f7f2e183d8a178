"""The reference speed against the twin's truth."""

import numpy as np
import pytest

from support.leaves import leaf_stop, reference_error
from support.stops import between, fault, stop


@pytest.mark.parametrize("speed", [40, -40])
@pytest.mark.parametrize(("accelerometers", "speed_error", "distance_error"), [(None, 0.06, 2), ([], 0.25, 3)])
def test_odometry_follows_the_truth(speed, accelerometers, speed_error, distance_error):
    result = stop(speed=speed, gradient=20, train__sensors__accelerometers=accelerometers)
    trace, steady = result.trace, between(result, 5, 9)
    assert trace["state.motion.speed"] == pytest.approx(trace["truth.speed"], abs=speed_error)
    assert trace["state.motion.position"][-1] == pytest.approx(trace["truth.position"][-1], rel=0.005)
    assert trace["state.motion.acceleration"][steady] == pytest.approx(trace["truth.acceleration"][steady], abs=0.08)
    gradient = 0.020 if accelerometers is None else 0.0
    assert trace["state.motion.gradient"][steady] == pytest.approx(gradient, abs=0.003)
    assert trace["state.motion.standstill"][-1]
    assert not trace["state.motion.standstill"][np.abs(trace["truth.speed"]) > 0.25].any()
    assert abs(result.metrics["distance_error_pct"]) <= distance_error


def test_wheel_diameters_are_learnt_while_coasting():
    result = stop(at=2, until="5 s", actual={"wheel_diameter": [0.98, 1.02]})
    last = result.trace.ticks[-1]
    assert np.ptp(last.state.sensors.wheel_speed) > 0.4
    assert last.state.motion.speed == pytest.approx(last.truth.speed, abs=0.08)


def flagged(result):
    return np.isnan(result.trace["state.motion.axle_speed"])


def test_diameters_are_learnt_beside_axles_without_a_sensor():
    result = stop(at=2, until="2 s", actual={"wheel_diameter": [0.985, 1.015]}, train__sensors__speed_sensors=[2])
    last = result.trace.ticks[-1]
    assert last.state.motion.axle_speed[4:8] == pytest.approx(last.truth.speed, rel=0.003)


@pytest.mark.parametrize("speed", [13, pytest.param(-20, marks=pytest.mark.slow)])
def test_the_reference_survives_every_wheel_locking_until_the_train_stops(speed):
    result = leaf_stop(speed=speed, at=2, gradient=5, control__slide__law="off")
    assert result.metrics["max_lock_time_s"] > 5
    assert result.ending.outcome == "stopped"
    assert result.metrics["false_standstill_time_s"] == 0
    assert reference_error(result) < 0.5
    assert not flagged(result).any()


def test_the_reference_survives_every_measured_axle_slipping():
    pulling = {"driver": [{"at": "0.5 s", "traction": 1}], "train__sensors__speed_sensors": [2], "until": "10 s"}
    result = leaf_stop(train="emu-6car", **pulling)
    assert {5, 6, 7, 8} <= set(result.metrics["slipped_axles"])
    assert reference_error(result) < 0.7


@pytest.mark.parametrize("mode", ["dead", "frozen", "noisy"])
@pytest.mark.parametrize("rail", ["dry", pytest.param("leaves", marks=pytest.mark.slow)])
def test_one_failed_sensor_is_flagged_until_it_is_sound_again(mode, rail):
    faults = [fault(at, speed_sensor={"axle": 3, "mode": each}) for at, each in ((1.5, mode), (3.5, "healthy"))]
    result = leaf_stop(speed=60, rail=rail, faults=faults, until="5 s")
    assert flagged(result)[between(result, 2, 3.5), 2].all()
    assert not np.delete(flagged(result), 2, axis=1).any()
    assert reference_error(result) < (0.06 if rail == "dry" else 0.5)
    if rail == "dry":
        assert not flagged(result)[-1].any()
        assert result.metrics["max_vent_time_s"] == 0


def test_a_sensor_that_is_dead_from_the_start_is_flagged():
    dead = [fault(0, speed_sensor={"axle": 1, "mode": "dead"})]
    result = leaf_stop(speed=0, rail="dry", driver=[{"at": 0, "traction": 1}], faults=dead, until="8 s")
    assert flagged(result)[-1].tolist() == [True] + 7 * [False]
