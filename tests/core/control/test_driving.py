"""The fastest driver."""

import json

import numpy as np
import pytest

from railhil_lab.simulation import simulate

DESCENT = "[{from: 0 m, speed_limit: 20 km/h}, {from: 100 m, gradient: -20 permille, speed_limit: 20 km/h}]"


def test_it_keeps_each_limit_for_the_whole_train_and_stops_at_each_mark():
    limits = (
        "[{from: 0 m, speed_limit: 50 km/h}, {from: 200 m, speed_limit: 25 km/h}, {from: 220 m, speed_limit: 50 km/h}]"
    )
    result = simulate(
        "fastest-run", [f"track={{sections: {limits}, stops: [0 m, 60 m, 520 m]}}", "dwell=2 s", "rate=25 Hz"]
    )
    front, speed = result.trace["truth.front_position"], result.trace["truth.speed"] * 3.6
    assert 23 < speed[(front > 200) & (front < 220 + 120)].min() <= speed[(front > 200) & (front < 340)].max() < 25.1
    assert speed[front > 340].max() > 35
    assert np.abs(front[(front > 30) & (front < 100) & (speed < 0.01)] - 60).max() < 0.3
    assert abs(front[-1] - 520) < 0.3
    assert result.passed


@pytest.mark.slow
def test_a_heavy_freight_train_holds_20_kmh_down_20_permille_without_hunting():
    overrides = [
        "train=freight-18",
        f"track={{sections: {DESCENT}}}",
        "start.speed=19 km/h",
        "until=240 s",
        "rate=25 Hz",
    ]
    trace = simulate("fastest-run", overrides).trace
    speed, braking = trace["truth.speed"] * 3.6, trace["state.demand.brake"] > 0
    settled = speed[trace.time > 150]
    print(f"at most {speed.max():.2f} km/h; settled between {settled.min():.2f} and {settled.max():.2f}")
    assert speed.max() < 20.5
    assert 19 < settled.min() <= settled.max() < settled.min() + 0.1
    assert np.count_nonzero(np.diff(braking)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("train", ["emu-6car", "freight-6"])
def test_the_built_in_line(train):
    assert simulate("fastest-run", [f"train={train}", "seed=5", "rate=50 Hz"], keep=0).passed


@pytest.mark.slow
@pytest.mark.parametrize(("train", "gradient"), [("freight-18", -20), ("freight-6", 0)])
def test_it_allows_for_a_brake_pipes_slow_release(train, gradient):
    sections = [{"gradient": f"{gradient} permille", "speed_limit": f"{limit} km/h"} for limit in (60, 20)]
    sections[1]["from"] = "900 m"
    line = json.dumps({"sections": sections, "stops": ["0 m", "1500 m"]})
    result = simulate("fastest-run", [f"train={train}", f"track={line}", "start.speed=55 km/h", "rate=25 Hz", "seed=6"])
    front, speed = result.trace["truth.front_position"], result.trace["truth.speed"] * 3.6
    assert speed[(front > 500) & (front < 1350)].min() > 17.5
    assert result.passed


@pytest.mark.parametrize("stop", ["150 m", "400 m"])
def test_it_never_brakes_harder_than_full_service(stop):
    overrides = ["train=emu-2car", "train.driving_deceleration=3 m/s2", "start.speed=80 km/h", "rate=25 Hz"]
    result = simulate("fastest-run", [*overrides, f"track={{stops: [0 m, {stop}]}}"])
    full_service = result.scenario.train.service_deceleration
    assert result.trace["state.demand.brake"].max() <= full_service
    # In the last moments, the deceleration controller adds a little of its own to win back distance.
    assert result.trace["truth.acceleration"][result.trace["truth.speed"] > 0.5].min() > -1.02 * full_service
    assert result.passed == (stop == "400 m")
