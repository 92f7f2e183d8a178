"""A brake engineer's ordinary cases: dead sensors, climbs, the independent brake, emergency and crawling stops."""

import json

import numpy as np
import pytest

from railhil_lab.simulation import simulate
from support.invariants import complaints

CAR = {"format": 1, "vehicles": {"car": {"mass": "40 t", "motor": {"max_force": "10 kN", "max_power": "150 kW"}}}}
CAR["formation"] = ["car"]
NUMB_CAR = CAR | {"sensors": {"accelerometers": []}}
ENGINE = {"format": 1, "formation": ["loco"]}
ENGINE["vehicles"] = {
    "loco": {"mass": "80 t", "brake": {"independent": True}, "motor": {"max_force": "70 kN", "max_power": "1 MW"}},
    "wagon": {"mass": "60 t"},
}
GOODS = ENGINE | {"formation": ["loco", {"vehicle": "wagon", "count": 9}], "brake_pipe": {"mode": "G"}}
WAYS = pytest.mark.parametrize("way", [1, -1])


@pytest.fixture
def run(tmp_path):
    def simulated(train, *steps, way=1, speed=0, gradient=0, **keys):
        """Speed and gradient are along the way."""
        scenario = {"format": 1, "train": train, "rate": "50 Hz", "seed": 11, "start": {"speed": f"{way * speed} km/h"}}
        scenario["driver"] = [{"direction": "forward" if way > 0 else "reverse"}, *steps]
        (path := tmp_path / "case.json").write_text(
            json.dumps(scenario | {"track": {"gradient": f"{way * gradient} permille"}} | keys)
        )
        result = simulate(path, keep=100_000)
        assert complaints(result) == []
        return result

    return simulated


def dead(*axles, at=0):
    return [{"at": f"{at} s", "speed_sensor": {"axle": axle, "mode": "dead"}} for axle in axles]


@WAYS
@pytest.mark.parametrize(("train", "axles"), [("emu-6car", range(1, 12)), ("eh200", (1, 2, 3)), (NUMB_CAR, (2,))])
def test_a_minority_of_dead_sensors_is_found_from_rest_and_costs_no_pull(run, train, axles, way):
    sound, faulty = (run(train, {"traction": 1}, way=way, until="8 s", faults=f) for f in ([], dead(*axles)))
    assert faulty.metrics["final_speed_mps"] == pytest.approx(sound.metrics["final_speed_mps"], rel=0.02)
    found = np.isnan(faulty.trace["state.motion.axle_speed"][-1]) & faulty.layout.has_speed_sensor
    assert (np.flatnonzero(found) + 1).tolist() == list(axles)


@pytest.mark.parametrize("train", [CAR, NUMB_CAR])
@pytest.mark.parametrize(
    ("first", "speed", "at"), [({"traction": 1}, 0, 0), ({"brake": "release"}, 0, 0), ({"brake": "release"}, 4, 1)]
)
def test_with_no_sound_sensor_a_moving_train_is_never_believed_stopped(run, train, first, speed, at):
    last = {"at": "6 s", "brake": "0.3 m/s2"}
    result = run(train, first, last, speed=speed, gradient=-20, faults=dead(1, 2, 3, 4, at=at), until="9 s")
    assert result.metrics["travelled_m"] > 3
    assert result.metrics["false_standstill_time_s"] == 0


@WAYS
def test_the_holding_brake_stays_on_until_it_is_released(run, way):
    position = run("emu-2car", {"at": "5 s", "brake": "release"}, way=way, gradient=25, until="9 s").trace[
        "truth.position"
    ]
    assert np.ptp(position[:250]) < 0.001
    assert way * position[-1] < -0.5


@WAYS
@pytest.mark.parametrize("law", ["open", "pi", "profile"])
@pytest.mark.parametrize("train", ["freight-6", pytest.param(GOODS, marks=pytest.mark.slow)])
def test_a_gentle_stop_on_a_climb_does_not_roll_back(run, train, law, way):
    control = {"deceleration": {"law": law}}
    result = run(
        train, {"at": "1 s", "brake": "0.2 m/s2"}, way=way, speed=10, gradient=25, control=control, until="20 s"
    )
    assert result.metrics["rollback_m"] < 0.01


@WAYS
@pytest.mark.parametrize("keys", [{"rail": {"condition": "wet", "friction": 0.2}}, {"actual": {"mass": 2}}])
def test_a_hill_start_that_fails_is_caught(run, keys, way):
    result = run("eh200", {"at": "1 s", "traction": 1}, way=way, gradient=25, until="20 s", **keys)
    assert result.metrics["rollback_m"] < 0.5


@pytest.mark.parametrize("steps", [[{"independent_brake": 1}], [{"independent_brake": 1}, {"brake": "0.3 m/s2"}]])
@pytest.mark.parametrize("pipe", [{}, {"brake_pipe": {"mode": "P"}}])
def test_the_independent_brake_is_protected(run, steps, pipe):
    result = run(ENGINE | pipe, *steps, speed=30, rail={"condition": "wet", "friction": 0.08})
    assert result.metrics["slide_events"] > 0
    assert result.metrics["adhesion_used_pct"] > 85


@pytest.mark.parametrize(
    "keys",
    [
        {"gradient": -25},
        {"actual": {"brake_friction": 0.8}},
        {"way": -1, "control": {"deceleration": {"allocation": "graded"}}},
        {"faults": [{"at": "4 s", "service_lost": "deceleration"}]},
    ],
)
def test_going_to_emergency_never_lowers_the_deceleration(run, keys):
    steps = {"at": "1 s", "brake": "4 km/h/s"}, {"at": "4 s", "brake": "emergency"}
    trace = run("emu-6car", *steps, speed=100, until="8 s", **keys).trace
    deceleration = np.abs(trace["truth.acceleration"][200:])
    assert deceleration.min() > 0.98 * deceleration[0] > 0.9
    assert not trace["actuation.applied.regeneration_torque"][-1].any()


@pytest.mark.parametrize("speed", [5, 9, 15, 25])
@pytest.mark.parametrize("demand", ["1.1 m/s2", "0.4 m/s2"])
def test_profile_holds_its_plan_from_a_crawl(run, speed, demand):
    metrics = run("emu-6car", {"at": "1 s", "brake": demand}, speed=speed).metrics
    assert metrics["stop_distance_m"] == pytest.approx(metrics["planned_distance_m"], rel=0.02, abs=0.3)


@pytest.mark.parametrize("law", ["published", "creep"])
@pytest.mark.parametrize("notch", [1, 0.5])
def test_a_locomotive_gives_its_rated_pull(run, notch, law):
    train = GOODS | {"brake_pipe": None}
    trace = run(train, {"traction": notch}, speed=10, until="9 s", control={"readhesion": {"law": law}}).trace
    assert trace["truth.motor_force"][-1].sum() == pytest.approx(notch * 280e3, rel=0.02)


def test_a_stated_mu_still_caps_the_pull(run):
    control = {"readhesion": {"full_notch_mu": 0.32}}
    trace = run(GOODS | {"brake_pipe": None}, {"traction": 0.99}, until="4 s", control=control).trace
    assert trace["truth.rail_force"][-1, :4].sum() == pytest.approx(0.99 * 0.32 * 80e3 * 9.81, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["threshold", "fuzzy"])
def test_slide_protection_is_no_worse_on_a_fast_loop(run, law):
    keys = {"speed": 50, "rail": {"condition": "leaves", "friction": 0.04}, "control": {"slide": {"law": law}}}
    slow, fast = (run("emu-2car", {"at": "1 s", "brake": "1 m/s2"}, rate=f"{rate} Hz", **keys) for rate in (50, 500))
    assert fast.metrics["stop_distance_m"] <= slow.metrics["stop_distance_m"]


@pytest.mark.parametrize("friction", [0.03, 0.05])
def test_wagons_that_slide_unseen_are_not_called_faulty(run, friction):
    rail, late = {"condition": "wet", "friction": friction, "wet_shoes": False}, {"at": "2 s", "brake": "emergency"}
    result = run("freight-6", late, speed=50, rail=rail, until="15 s")
    assert max(result.metrics["slid_axles"]) > 6
    assert result.metrics["faulty_cars"] == []


def test_no_car_is_condemned_on_a_moment_of_braking(run):
    steps = {"at": "1 s", "independent_brake": 1}, {"at": "4 s", "brake": "emergency"}
    result = run("freight-6", *steps, speed=50, until="5.1 s", faults=[])
    short = [car for car in result.applications[-1].cars if car.window_end - car.window_start < 1]
    assert short and {car.diagnosis for car in short} <= {"unknown", "not braked"}


def test_a_brake_that_releases_only_in_full_is_never_eased():
    direct = "train.brake_pipe={flow: {distributor: {release: direct}}}"
    result = simulate("service-stop", ["train=freight-6", direct, "start.speed=30 km/h", "driver.0.brake=0.4 m/s2"])
    demand = result.trace["actuation.applied.cylinder_demand"]
    assert result.ending.outcome == "stopped" and demand.max() > 0 and (np.diff(demand, axis=0) >= 0).all()
