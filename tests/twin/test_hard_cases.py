"""Standstill, locked wheels and wheelspin, where simulators tend to go wrong."""

import numpy as np
import pytest

from railhil.frames import VENT
from railhil.model.units import GRAVITY
from railhil_lab.recording.ticks import Tick
from railhil_lab.simulation.inline import run_inline
from support.twin_bench import RELEASED, build, command, drive, scenario, stack, stop_distance, train

SHOE = {"shoe": "constant"}
SLOPE_FORCE = 40e3 * GRAVITY * 0.025
INERTIA = 40e3 + 4 * 450
BALANCING_PRESSURE = 350e3 * SLOPE_FORCE / INERTIA  # 350 kPa is sized for 1 m/s2


def closed_loop(**keys):
    return stack([item.truth for item in run_inline(scenario(actual={}, **keys)) if isinstance(item, Tick)])


@pytest.mark.parametrize(("permille", "rail"), [(25, "dry"), (-25, "leaves")])
def test_a_braked_train_stays_put_for_ten_minutes(permille, rail):
    twin = build(permille=permille, rail=rail, rate="20 Hz")
    applied, drift = command(twin, pressure=200e3), 0.0
    for _ in range(600 * 20):
        twin.step(applied)
        drift = max(drift, abs(twin.truth.position))
    print(f"drift, {rail}: {drift * 1000:.4f} mm")
    assert drift < 1e-3


def test_a_brake_just_strong_enough_holds():
    run = drive(build(train(brake=SHOE), permille=25), 1000, pressure=1.02 * BALANCING_PRESSURE)
    assert np.abs(run.position).max() < 1e-4


@pytest.mark.parametrize("share", [0.95, 0.5, 0.0])
def test_a_weak_or_released_brake_lets_the_train_roll_back(share):
    run = drive(build(train(brake=SHOE), permille=25), 1000, pressure=share * BALANCING_PRESSURE)
    assert run.speed[-1] < 0
    assert run.acceleration[-1] == pytest.approx(-(1 - share) * SLOPE_FORCE / INERTIA, rel=1e-3)


@pytest.mark.parametrize("rail", ["dry", "leaves", {"model": "sakanishi", "friction": 0.055}, {"model": "yamashita"}])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_brake_never_turns_a_wheel_backwards(rail, direction):
    run = drive(build(train(), 2 * direction, rail=rail), 1000, pressure=1e6)
    assert (run.wheel_speed * direction).min() == 0
    assert abs(run.speed[-1]) < 1e-9


def test_a_locked_wheel_slides_and_recovers():
    twin = build(train(), 20, rail="leaves")
    locked = drive(twin, 400, pressure=400e3)
    sliding = 0.04 * (0.6 * np.exp(-0.2 * locked.speed[-1]) + 0.4)
    assert not locked.wheel_speed[-1].any()
    assert locked.acceleration[-1] == pytest.approx(-sliding * GRAVITY, rel=0.01)
    freed = drive(twin, 800, pressure=400e3, valve=VENT)
    assert freed.speed[-1] > 15
    assert freed.wheel_speed[-1] == pytest.approx(freed.speed[-1], rel=1e-4)


@pytest.mark.parametrize("model", ["polach", "sakanishi", "yamashita"])
def test_a_minute_of_wheelspin_stays_finite_and_within_the_rated_power(model):
    twin = build(rail={"model": model, "friction": 0.03}, driver=RELEASED, rate="20 Hz")
    run = drive(twin, 60 * 20, traction=1e6)
    power = (run.motor_force * run.wheel_speed).max()
    print(f"wheelspin, {model}: {power / 190e3:.6f} of the rating")
    assert np.isfinite(run.wheel_speed).all()
    assert run.wheel_speed.max() > run.speed.max() + 20
    assert power == pytest.approx(190e3, rel=1e-5)
    assert 0 < run.speed[-1] < 0.03 * 1.865 * GRAVITY * 60


def test_running_backwards_mirrors_running_forwards():
    forwards, backwards = (stop_distance(build(speed=15 * sign, permille=10 * sign), 300e3) for sign in (1, -1))
    assert backwards == pytest.approx(-forwards, rel=1e-4)


def test_under_control_a_train_stops_holds_releases_and_pulls_away():
    driver = [{"at": 0, "brake": "1 m/s2"}, {"at": "8 s", "brake": "release", "traction": 1}]
    run = closed_loop(speed=3, permille=10, driver=driver, until="13 s")
    assert np.abs(run.speed[650:800]).max() < 1e-3
    assert run.speed[-1] > 1
    assert (np.maximum.accumulate(run.position) - run.position).max() < 0.01


def test_emergency_cuts_traction():
    run = closed_loop(speed=10, driver=[{"at": 0, "traction": 1}, {"at": "3 s", "brake": "emergency"}], until="6 s")
    pull = run.motor_force.sum(axis=1)
    assert pull[295] > 100e3
    assert pull[360:].max() < 0.01 * pull[295]
    assert run.acceleration[-1] < -1
