"""The figures that test programmes judge by, against closed forms."""

import math

import numpy as np
import pytest

from railhil.model.layout import Layout
from railhil.model.loading import load_train
from railhil_lab.scoring.flats import FlatScorer
from railhil_lab.simulation import simulate

EMERGENCY = ["train=emu-2car", "start.speed=50 km/h", "driver.0.brake=emergency", "actual={}", "track={}", "faults=[]"]


def worst_spot(wheel_speed, seconds, period=0.01, force=4000.0, car_speed=10.0):
    flats, shape = FlatScorer(Layout(load_train("emu-2car")), period), (round(1 / period), 8)
    for _ in range(seconds):
        flats.slide(np.full(shape, wheel_speed), np.full(shape, car_speed), np.full(shape, -force))
    return flats.worst_spots[0]


def test_a_locked_wheel_takes_all_its_heat_at_one_spot():
    assert worst_spot(0.0, 2) == pytest.approx(4000 * 10 / 2 * 2)


@pytest.mark.parametrize(("period", "direction"), [(0.05, 1), (0.01, -1), (0.001, 1)])
def test_a_turning_wheel_spreads_it_round_the_tread_at_any_rate(period, direction):
    two_turns_a_second = 2 * math.pi * 0.86
    total = 4000 * (10 - two_turns_a_second) / 2 * 3
    spot = worst_spot(direction * two_turns_a_second, 3, period, car_speed=direction * 10.0)
    assert spot == pytest.approx(total / 180)


def test_a_creeping_wheel_heats_each_spot_for_as_long_as_it_touches():
    touching = math.pi * 0.86 / 180 / 0.1
    assert worst_spot(0.1, 2) == pytest.approx(4000 * 9.9 / 2 * touching)


def test_the_response_of_a_dead_time_and_a_lag():
    slow = [f"train.vehicles.{car}.brake.{key}" for car in ("front", "rear") for key in ("dead_time=1 s", "lag=0.8 s")]
    metrics = simulate("service-stop", [*EMERGENCY, *slow]).metrics
    assert metrics["brake_delay_s"] == pytest.approx(1 - 0.8 * math.log(0.9), abs=0.04)
    assert metrics["response_time_s"] == pytest.approx(1 + 0.95 * 0.8, abs=0.04)
    assert metrics["adhesion_demand_pct"] == pytest.approx(100 * 1.2 / 9.80665, rel=0.03)
    assert metrics["mean_deceleration_mps2"] == pytest.approx(1 / (1 / 1.2 + 2 * 1.8 / (50 / 3.6)), rel=0.03)
    assert metrics["valve_actions"] == metrics["max_release_time_s"] == metrics["flat_energy_j"] == 0
    assert metrics["min_reservoir_pressure_pa"] is metrics["sand_used_kg"] is None


def test_an_unprotected_stop_puts_the_train_s_energy_into_flats():
    locked = simulate("service-stop", [*EMERGENCY, "rail=leaves", "start.speed=20 km/h", "control.slide.law=off"])
    per_wheel = 0.5 * 2 * 42_650 * (20 / 3.6) ** 2 / 16
    assert 0.7 * per_wheel < locked.metrics["flat_energy_j"] < 1.1 * per_wheel
