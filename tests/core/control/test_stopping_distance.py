"""The distance and deceleration targets. The laws were tuned on seed 1, which no case here uses."""

from itertools import product

import pytest

from support.stops import KMH, between, brake, deceleration, fault, stop, term


def lost(at):
    return fault(at, regeneration="lost")


def restored(at):
    return fault(at, regeneration="restored")


def error(result):
    return result.metrics["distance_error_pct"]


def check_profile(demand=4.0, **case):
    result = stop(demand=demand, **case)
    assert abs(error(result)) <= 2
    assert result.metrics["max_deceleration_mps2"] < 1.25 * demand * KMH


def test_pi_removes_most_of_the_open_loop_error_uphill():
    case = {"speed": 70, "gradient": 25, "control__deceleration__regeneration": False}
    assert abs(error(stop(law="pi", **case))) <= 5
    assert error(stop(law="open", **case)) < -15


PROFILE_CASES = {
    "strong shoes uphill from 0 s": {"at": 0, "gradient": 25, "friction": 1.2, "mass": 0.9, "faults": [lost(0)]},
    "regeneration lost and restored": {"gradient": -30, "friction": 1.2, "faults": [lost(3), restored(6)]},
    "1.33 times full service, downhill": {"gradient": -30, "friction": 0.92, "faults": [lost(4)]},
    "1.36 times full service, overloaded": {"friction": 0.81, "mass": 1.13, "faults": [lost(4)]},
    "a low demand": {"speed": 12, "demand": 1.0, "gradient": -20},
    "a changing demand": {"driver": [brake(1, 2), brake(3, 4), brake(7, 2.5)], "friction": 0.8, "faults": [lost(0)]},
    "backwards": {"speed": -40, "gradient": 20},
}


@pytest.mark.parametrize("name", PROFILE_CASES)
def test_profile_stops_on_plan(name):
    check_profile(**{"speed": 40} | PROFILE_CASES[name])


@pytest.mark.parametrize("law", ["pi", "profile"])
def test_saturation_is_reported_and_nothing_winds_up(law):
    result = stop(law=law, friction=0.5, faults=[lost(0), restored(7)])
    saturated = result.trace[lambda tick: tick.commands["deceleration"].saturated]
    assert saturated[between(result, 4, 7)].all()
    assert term(result, "effort").max() <= 1.01 * 1.4 * 4.0 * KMH  # the load is weighed to about 1 %
    # A wound-up law would hold the ceiling now that regeneration makes it effective.
    assert deceleration(result)[between(result, 9, 12)].max() < {"pi": 1.1, "profile": 1.2}[law] * 4.0 * KMH


def test_a_lower_demand_is_obeyed_at_once_after_saturation():
    result = stop(speed=40, friction=0.6, faults=[lost(0)], driver=[brake(1, 4), brake(6, 2)], until="10 s")
    assert result.metrics["saturated_time_s"] > 2
    assert deceleration(result)[between(result, 8.5, 10)] == pytest.approx(2 * KMH, rel=0.17)


def test_an_easy_stop_reports_no_saturation():
    assert stop(speed=-40, gradient=20, demand=4.0).metrics["saturated_time_s"] == 0


PUBLISHED = list(product((70, 110), (0, 25), ("dry", "wet"), (True, False)))


@pytest.mark.slow
@pytest.mark.parametrize(("speed", "gradient", "rail", "regeneration"), PUBLISHED)
def test_pi_in_the_published_conditions(speed, gradient, rail, regeneration):
    seed = 20 + PUBLISHED.index((speed, gradient, rail, regeneration))
    case = {"speed": speed, "gradient": gradient, "rail": rail, "control__deceleration__regeneration": regeneration}
    assert abs(error(stop(law="pi", seed=seed, **case))) <= 5


CORNERS = list(product((40, 110), (-30, 0, 25), (0.75, 1.2), (0.9, 1.15)))


@pytest.mark.slow
@pytest.mark.parametrize(("speed", "gradient", "friction", "mass"), CORNERS)
def test_profile_at_the_corners_with_regeneration_lost(speed, gradient, friction, mass):
    seed = 40 + CORNERS.index((speed, gradient, friction, mass))
    case = {"speed": speed, "gradient": gradient, "friction": friction, "mass": mass, "faults": [lost(speed / 10)]}
    needed = mass * (1 - 9.81e-3 * gradient / (4.0 * KMH)) / friction  # times the nominal full-service force
    if needed < 1.4:
        check_profile(seed=seed, **case)
    else:
        metrics = stop(seed=seed, **case).metrics
        assert metrics["saturated_time_s"] > 1
        assert metrics["max_deceleration_mps2"] < 1.25 * 4.0 * KMH
