"""Which brake works first, and the brake at rest."""

import numpy as np
import pytest

from support.stops import KMH, brake, fault, stop, term


def settled(**case):
    """The forces on trailer and motor axles after 4 s, in m/s2 on each axle's own inertia."""
    result = stop(law="open", at=0, until="4 s", **case)
    layout, applied = result.layout, result.trace.ticks[-1].actuation.applied
    air = applied.cylinder_demand / layout.service_pressure * 4.0 * KMH
    regeneration = applied.regeneration_torque * layout.force_per_torque / layout.inertia
    total = np.average(air + regeneration, weights=layout.inertia)
    assert total == pytest.approx(case["demand"] * KMH, rel=0.03)
    return air[~layout.driven], air[layout.driven], regeneration[layout.driven]


def test_regeneration_alone_meets_a_low_demand():
    trailers, motor_cars, regeneration = settled(demand=2)
    assert not trailers.any()
    assert not motor_cars.any()
    assert regeneration.min() > 2 * KMH


def test_trailers_make_up_the_rest():
    trailers, motor_cars, _ = settled(demand=3.6)
    assert trailers.min() > 0.3
    assert not motor_cars.any()


def test_motor_cars_add_air_once_trailers_carry_their_own_weight():
    trailers, motor_cars, _ = settled(demand=4, speed=110)
    assert trailers == pytest.approx(4 * KMH, rel=0.01)
    assert 0 < motor_cars.min() <= motor_cars.max() < trailers.min() / 2


def test_without_regeneration_every_car_brakes_itself():
    trailers, motor_cars, regeneration = settled(demand=3, faults=[fault(0, regeneration="lost")])
    assert not regeneration.any()
    assert np.concatenate([trailers, motor_cars]) == pytest.approx(3 * KMH, rel=0.03)


def test_the_holding_brake_keeps_the_train_until_it_is_released():
    # The demand alone is weaker than gravity's pull.
    result = stop(law="open", speed=3, gradient=30, driver=[brake(0, 0.3), brake(8, "release")], until="11 s")
    position = result.trace["truth.position"]
    assert np.ptp(position[500:800]) < 1e-3
    assert term(result, "effort")[790] == pytest.approx(0.6 * 4.0 * KMH)
    assert result.metrics["final_speed_mps"] < -0.2


def test_starting_uphill_rolls_back_only_without_the_holding_brake():
    # The first notch is too weak for the slope.
    driver = [brake(0, 4), {"at": "3 s", "traction": 0.1}, {"at": "6 s", "traction": 1}]
    case = {"speed": 0, "gradient": 30, "driver": driver, "until": "10 s"}
    held, free = stop(**case), stop(control__deceleration__holding_brake=0, **case)
    assert held.metrics["final_speed_mps"] > 0.5
    rollback = [result.trace["truth.position"][300] - result.trace["truth.position"].min() for result in (held, free)]
    assert rollback[0] < 0.005
    assert rollback[1] > 0.05
