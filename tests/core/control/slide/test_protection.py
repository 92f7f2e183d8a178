"""Slide protection against the twin."""

import numpy as np
import pytest

from railhil.control.slide import SlideController
from railhil.frames import APPLY, VENT
from railhil.model.control import SlideSettings
from railhil_lab.simulation import simulate
from support.leaves import assert_within_slide_limits, leaf_stop, reference_error
from support.stops import between, brake, fault

LAWS = pytest.mark.parametrize("law", ["threshold", "fuzzy"])
CREEPING = {"model": "sakanishi", "friction": 0.069}


@pytest.fixture(scope="module")
def regenerating():
    return leaf_stop(train="emu-6car", speed=60, until="6 s")


def controller(result, **settings):
    return SlideController(result.layout, result.scenario.period, SlideSettings(**settings))


@LAWS
@pytest.mark.parametrize("case", [{}, {"speed": -10, "demand": "emergency", "control__slide__acts_on": "bogie"}])
def test_a_stop_on_leaves_keeps_the_limits(law, case):
    result = leaf_stop(control__slide__law=law, **{"speed": 10} | case)
    assert_within_slide_limits(result)
    assert result.ending.outcome == "stopped"
    assert result.metrics["adhesion_used_pct"] > 75
    valve = result.trace["actuation.applied.valve"]
    assert (valve[:, ::2] == valve[:, 1::2]).all() == bool(case)


@pytest.mark.slow
@LAWS
def test_leaf_stop_passes_on_a_changing_gradient(law):
    track = "track.sections=[{from: 0, gradient: 0}, {from: 400 m, gradient: -15 permille}, {from: 700 m, gradient: 25 permille}]"  # noqa: E501
    result = simulate("leaf-stop", ["seed=3", f"control.slide.law={law}", track])
    assert result.passed
    assert reference_error(result) < 0.5


@pytest.mark.parametrize("rail", ["dry", "wet", CREEPING])
def test_a_wheel_that_grips_is_left_alone(rail):
    result = leaf_stop(rail=rail, speed=100, until="5 s", actual={"wheel_diameter": [0.985, 1.015]})
    creep = 1 - result.trace["truth.wheel_speed"] / result.trace["truth.speed"][:, None]
    assert (0.015 if rail is CREEPING else 0) < creep.max() < 0.02
    assert (result.trace["actuation.applied.valve"] == APPLY).all()
    assert not result.trace["actuation.applied.slide_degree"].any()


def test_the_brake_returns_and_the_degree_fades_after_a_slide():
    result = leaf_stop(speed=60, faults=[fault(2, rail="dry")], until="8 s")
    degree, late = result.trace["actuation.applied.slide_degree"], between(result, 6, 8)
    assert degree[between(result, 1, 2)].max() > 0.5
    assert not degree[late].any()
    assert (result.trace["actuation.applied.valve"][late] == APPLY).all()
    assert -result.trace["truth.acceleration"][late].mean() > 1


def test_releasing_the_brake_empties_a_held_cylinder():
    result = leaf_stop(speed=60, driver=[brake(0.3, 3.9), brake(2, "release")], until="5 s")
    assert result.trace["truth.brake_force"][-1].max() < 100


def test_regeneration_backs_off(regenerating):
    late, driven = between(regenerating, 3, 6), regenerating.layout.driven
    share = regenerating.trace[lambda tick: tick.commands["slide"].regeneration_share]
    assert share[late][:, driven].mean() < 0.5
    assert_within_slide_limits(regenerating)


def test_the_air_count_matches_what_the_cylinders_lost():
    result = leaf_stop(speed=60, demand="emergency", until="6 s")
    last = result.trace.ticks[-1]
    still_inside = last.state.sensors.cylinder_pressure.sum() * 2e-3 / 101_325
    assert last.commands["slide"].terms["air_used"] == pytest.approx(last.truth.air_used - still_inside, rel=0.15)


def test_venting_time_is_limited():
    ice = {"condition": "leaves", "friction": 0.003}
    free, limited = (
        leaf_stop(speed=60, rail=ice, until="4 s", control__slide__max_vent_time=limit) for limit in ("8 s", "0.5 s")
    )
    assert limited.metrics["max_vent_time_s"] <= 0.51 < 1 < free.metrics["max_vent_time_s"]


def test_an_axle_without_a_sensor_keeps_its_brake():
    valve = leaf_stop(train__sensors__speed_sensors=[1], until="3 s").trace["actuation.applied.valve"]
    assert (valve[:, 4:] == APPLY).all()
    assert (valve[:, :4] == VENT).any(axis=0).all()


def test_an_axle_whose_sensor_has_failed_follows_its_bogie_instead_of_locking():
    result = leaf_stop(faults=[{"at": "0 s", "speed_sensor": {"axle": 3, "mode": "noisy"}}], until="6 s")
    assert np.isnan(result.trace["state.motion.axle_speed"][-1, 2])
    assert_within_slide_limits(result)


def test_an_axle_without_a_sensor_does_not_lock_though_it_grips_less_than_its_neighbour():
    faults = [
        {"at": "0 s", "speed_sensor": {"axle": 2, "mode": "noisy"}},
        {"at": "0 s", "adhesion": {"axles": [1, 3, 4], "friction": 0.05}},
        {"at": "0 s", "adhesion": {"axles": [2], "friction": 0.04}},
    ]
    result = leaf_stop(speed=40, faults=faults, until="8 s")
    assert 1 in result.metrics["slid_axles"]
    assert result.metrics["max_lock_time_s"] == 0


def test_a_restarted_law_carries_on_from_what_is_applied(regenerating):
    before, tick = regenerating.trace.ticks[399:401]
    command = controller(regenerating).step(tick.state)
    assert np.mean(command.valve == APPLY) < 0.5
    assert command.slide_degree == pytest.approx(tick.state.applied.slide_degree, abs=0.3)
    rise = command.regeneration_share - before.commands["slide"].regeneration_share
    assert np.abs(rise[regenerating.layout.driven]).max() < 0.1


@pytest.mark.parametrize("change", [{"law": "threshold"}, {"law": "off"}])
def test_retuning_does_not_step_the_brake(regenerating, change):
    law, ticks = controller(regenerating), regenerating.trace.ticks
    before = [law.step(tick.state) for tick in ticks[:400]][-1]
    law.tune(SlideSettings(**change))
    after = law.step(ticks[400].state)
    assert (after.regeneration_share - before.regeneration_share).mean() < 0.05
    assert np.mean(after.valve == APPLY) < 0.6
