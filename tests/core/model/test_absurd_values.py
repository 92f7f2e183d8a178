"""What could never work is refused at once; what is only huge runs, and gives the right result."""

import itertools

import pytest

from railhil.errors import InputError
from railhil.model.loading import load_scenario, load_train, parse_scenario
from railhil_lab.simulation import simulate

SHORT = ["train=emu-2car", "rate=25 Hz", "expect={}"]


@pytest.mark.parametrize(
    ("scenario", "change", "cause"),
    [
        (
            "fastest-run",
            "track={stops: [0 m, 1e12 m]}",
            r"track.stops.1: no run gets from 0 m to the last stop at 1e\+12",
        ),
        ("fastest-run", "track={stops: [0 m, 1e308 km]}", "no run gets"),
        ("fastest-run", "start.position=-1e308 m", "start.position: no run gets"),
        ("service-stop", "until=1e308 s", "until: .* too long"),
        ("service-stop", "until=1e305 h", "until: .* too long"),
        ("service-stop", "time_limit=1e308 s", "too long"),
        ("service-stop", "driver.0.at=1e308 s", "too long"),
        ("service-stop", "until=1e999 s", "too large"),
        ("service-stop", "time_limit=.inf", "not a quantity"),
        ("service-stop", "start.position=nan m", "not a quantity"),
        ("service-stop", "train.vehicles.front.brake.dead_time=1e30 s", "less than or equal to 30"),
        ("service-stop", "train.brake_pipe={speed: 1e-12 m/s}", "brake_pipe: .* months"),
        ("service-stop", "train.vehicles.front.coupler.stiffness=1e30 N/m", "front.coupler: is too stiff"),
        ("service-stop", "train.vehicles.front.coupler.stiffening_travel=1e-320 m", "too stiff"),
        ("service-stop", "train.vehicles.front.coupler.damping=1e308 N*s/m", "too damped"),
    ],
)
def test_what_could_never_work_is_refused_with_its_place(scenario, change, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(scenario, [*SHORT, "track={stops: [0 m, 500 m, 900 m]}", change])


@pytest.mark.parametrize(
    ("scenario", "changes", "key"),
    [
        ("fastest-run", ["track={stops: [0 m, 5e9 m]}", "time_limit=1 s"], "track.stops.1"),
        ("fastest-run", ["dwell=1e30 s", "time_limit=1 s"], "dwell"),
        ("service-stop", ["until=1 s", "time_limit=1e308 s"], "time_limit"),
        ("service-stop", ["until=1 s", "driver=[{at: 5 s, brake: 1 m/s2}, {at: 1e308 s, brake: 0}]"], "driver.1.at"),
        ("service-stop", ["until=1 s", "train.sensors.timer_resolution=1e307 s"], "train.sensors.timer_resolution"),
    ],
)
def test_what_is_absurd_but_can_run_does_so_with_a_warning(scenario, changes, key):
    (doubt,) = load_scenario(scenario, [*SHORT, *changes]).doubts
    assert f": {key}: " in doubt
    assert len(simulate(scenario, [*SHORT, *changes]).trace["truth.speed"]) >= 25


def test_a_train_that_cannot_be_simulated_still_loads_for_a_log(tmp_path):
    text = "format: 1\nvehicles: {c: {mass: 40 t, coupler: {stiffness: 1e30 N/m}}}\nformation: [c, c]"
    (tmp_path / "rigid.yaml").write_text(text)
    assert load_train(tmp_path / "rigid.yaml").cars[0].coupler.stiffness == 1e30


def test_a_far_stop_costs_nothing_in_a_run_that_ends_by_time():
    changes = [*SHORT, "until=1 s", "track={stops: [0 m, 2100 m, 1e300 m]}"]
    balises = load_scenario("fastest-run", changes).route().balises()
    assert list(itertools.islice(balises, 9)) == [1000, 1700, 1950, 2000, 2050, 2085, 2095, 2098.5, 3000]
    assert simulate("fastest-run", changes).passed


def test_a_quantity_that_overflows_reads_back():
    scenario = load_scenario("service-stop", ["track={speed_limit: 1e308 km/s}"])
    assert parse_scenario(scenario.to_json()) == scenario


@pytest.mark.parametrize(
    "far",
    [
        "start.position=1e18 m",
        "start.position=-1e308 m",
        "track={sections: [{from: -1e308 m, gradient: 20 permille}, {from: 1e308 m}]}",
    ],
)
def test_a_gradient_is_the_same_however_far_along_the_line(far):
    coasting = [*SHORT, "until=2 s", "driver=[]", "track={gradient: 20 permille}"]
    near, there = (simulate("service-stop", [*coasting, *more]).trace["truth.speed"] for more in ([], [far]))
    assert near[0] - near[-1] > 0.35
    assert there == pytest.approx(near, abs=1e-6)


def test_the_driver_knows_the_gradient_of_a_section_that_begins_far_away():
    track = "track={stops: [0 m, 900 m], sections: [{from: -1e30 m, gradient: 20 permille}]}"
    assert load_scenario("fastest-run", [track]).route().slope(100.0) == pytest.approx(0.02, abs=1e-8)


def test_an_absurd_brake_demand_is_the_full_brake():
    short = [*SHORT, "start.speed=30 km/h"]
    full, absurd = (simulate("service-stop", [*short, f"driver.0.brake={size} m/s2"]) for size in (10, 1e308))
    assert absurd.passed
    assert absurd.metrics["stop_distance_m"] == pytest.approx(full.metrics["stop_distance_m"], rel=0.01)
