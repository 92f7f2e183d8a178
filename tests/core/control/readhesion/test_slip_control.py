from dataclasses import replace

import numpy as np
import pytest

from railhil.control.roles import build_law
from railhil.model.layout import Layout
from railhil.model.loading import load_scenario
from railhil_lab.simulation import simulate
from railhil_lab.validation import readhesion, wet_start

KMH = 1 / 3.6
LEVEL = ("track.gradient=0", "driver=[{traction: 1}]", "start.speed=20 km/h", "until=6 s")


def run(name, *overrides):
    return simulate(name, overrides, keep=10_000)


def force(result):
    return result.trace["actuation.applied.traction_torque"] * Layout(result.scenario.train).force_per_torque


def slip(result):
    return np.abs(result.trace["truth.wheel_speed"]) - np.abs(result.trace["truth.speed"])[:, None]


@pytest.fixture(scope="module")
def pulling():
    return run("hill-start", *LEVEL, "until=4 s")


def test_axle_two_slips_only_after_an_unsuppressed_cut():
    slipped = {name: readhesion.induced_slip(name).metrics["slipped_axles"] for name in readhesion.INDUCED}
    assert slipped == {"no cut": [1], "cut": [1, 2], "cut with suppression": [1]}


def test_hill_start_does_not_roll_back():
    metrics = run("hill-start", "until=8 s").metrics
    assert metrics["rollback_m"] < 1e-3
    assert metrics["final_speed_mps"] > 0.15


@pytest.mark.parametrize("law", ["published", "creep"])
@pytest.mark.parametrize(("seed", "way"), [(2, 1), pytest.param(5, -1, marks=pytest.mark.slow)])
def test_a_hill_start_on_a_poor_rail_moves_off(law, seed, way):
    """The climb takes half of the motors' force and the rail carries 80 % of it, so wheels break away at rest."""
    rail = "rail={condition: wet, model: yamashita, friction: 0.317, variation: 0.1}"
    direction = "forward" if way > 0 else "reverse"
    driver = f"driver=[{{direction: {direction}, brake: 0.6 m/s2}}, {{at: 2 s, traction: 1}}]"
    changes = f"track.gradient={21.5 * way} permille", f"seed={seed}", f"control.readhesion.law={law}", "until=15 s"
    metrics = simulate("hill-start", [rail, driver, *changes]).metrics
    assert len(metrics["slipped_axles"]) >= 4
    assert way * metrics["final_speed_mps"] > 0.5
    assert metrics["rollback_m"] < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("law", ["published", "creep"])
def test_a_stalled_train_moves_off_once_the_rail_is_better(law):
    poor, better = "rail={model: yamashita, friction: 0.1}", "faults=[{at: 8 s, rail: dry}]"
    result = run("hill-start", poor, better, f"control.readhesion.law={law}", "until=45 s")
    assert abs(result.trace["truth.position"][800]) < 0.05
    assert result.metrics["final_speed_mps"] > 1
    assert result.metrics["rollback_m"] < 0.05


@pytest.mark.parametrize("name", [pytest.param(name, marks=pytest.mark.slow) for name in readhesion.QUIET])
def test_no_needless_intervention(name):
    assert readhesion.needless_interventions(name) == 0


@pytest.mark.slow
def test_a_speed_difference_alone_is_not_a_slip():
    result = run("hill-start", *readhesion.QUIET["with diameters 3 % apart"], "rate=50 Hz")
    assert np.ptp(result.trace["state.motion.axle_speed"][-1, :8]) > 1.3 * KMH
    assert result.metrics["interventions"] == 0
    assert force(result)[-1, :8] * result.metrics["final_speed_mps"] == pytest.approx(565e3, rel=0.03)


@pytest.mark.parametrize("sign", [1, pytest.param(-1, marks=pytest.mark.slow)])
def test_all_axles_slipping_together_are_caught_and_restored(sign):
    faults = "faults=[{at: 2.5 s, rail: {model: yamashita, friction: 0.15}}, {at: 5 s, rail: dry}]"
    result = run("hill-start", *LEVEL, f"start.speed={20 * sign} km/h", faults, "until=7 s")
    assert result.metrics["slipped_axles"] == list(range(1, 9))
    assert slip(result).max() < 10 * KMH
    assert slip(result)[-1].max() < 0.5 * KMH
    total = sign * force(result).sum(axis=1)
    assert total[-1] > total[500] + 50e3 > 150e3


def test_motor_cars_of_a_multiple_unit_on_leaves():
    result = run("hill-start", *LEVEL, "train=emu-6car", "rail=leaves")
    assert result.metrics["interventions"] >= 16
    assert slip(result).max() < 8 * KMH
    assert result.metrics["final_speed_mps"] > 22 * KMH


def test_an_axle_without_a_speed_is_cut_deeper_than_the_others():
    law = None
    for tick in run("induced-slip", "until=8.3 s").trace.ticks[790:]:
        law = law or build_law("readhesion", load_scenario("induced-slip").nominal)
        speeds = tick.state.motion.axle_speed.copy()
        speeds[3] = np.nan
        torque = law.step(replace(tick.state, motion=replace(tick.state.motion, axle_speed=speeds))).traction_torque
    assert torque[3] < 0.7 * torque[0] and torque[0] < 0.9 * torque[2]


def test_a_sound_sensor_that_reads_zero_between_teeth_costs_no_pull():
    """On leaves this train never leaves a crawl. Taking such sensors for dead would cost three points."""
    assert simulate("wet-start", ["train=eh200", "rail=leaves"]).metrics["traction_used_pct"] > 69


def test_after_a_fallback_traction_ramps_from_zero():
    faults = "faults=[{at: 2.5 s, service_lost: readhesion}, {at: 3 s, service_restored: readhesion}]"
    applied = force(run("hill-start", *LEVEL, faults))
    assert not applied[260:300].any()
    assert np.diff(applied, axis=0).max() <= 65e3 / 200 * 1.001
    assert applied[-1, :8] == pytest.approx(applied[245, :8], rel=0.03)


def test_a_restarted_law_carries_on_from_what_is_applied(pulling):
    law = build_law("readhesion", pulling.scenario.nominal)
    for tick in pulling.trace.ticks[300:]:
        expected = tick.commands["readhesion"].traction_torque
        assert law.step(tick.state).traction_torque == pytest.approx(expected, rel=0.02)


def test_tuning_moves_the_torque_at_the_ramps_rate(pulling):
    law, ticks = build_law("readhesion", pulling.scenario.nominal), pulling.trace.ticks[300:]
    torques = [law.step(ticks[0].state).traction_torque]
    law.tune(pulling.scenario.control.readhesion.model_copy(update={"full_notch_mu": 0.16, "load_compensation": False}))
    torques += [law.step(tick.state).traction_torque for tick in ticks[1:]]
    forces = np.array(torques) * Layout(pulling.scenario.train).force_per_torque
    assert np.abs(np.diff(forces, axis=0)).max() <= 65e3 / 200 * 1.001
    assert forces[-1, :8] == pytest.approx(0.16 * 164e3, rel=0.05)


@pytest.mark.slow
def test_the_studys_loop_gives_the_rigs_figures():
    """Not to the bit: on the rig the holding brake takes a moment to come off."""
    start = wet_start.start(wet_start.Case(7, True))
    metrics = simulate("wet-start", ["seed=7"]).metrics
    assert start.interventions == pytest.approx(metrics["interventions"], rel=0.1)
    assert start.force == pytest.approx(metrics["mean_tractive_force_n"], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["induced-slip", "wet-start", "hill-start"])
def test_built_in_scenarios_meet_their_expectations(name):
    checks = simulate(name).checks
    assert checks
    assert [check for check in checks if not check[-1]] == []


def test_the_interval_keeps_pairs_together():
    """Seeds differ tenfold, but each pair by exactly 10 %."""
    starts = [
        wet_start.Start(wet_start.Case(seed, used), seed * (10 - used), 0, 0.0, None)
        for seed in range(1, 11)
        for used in (False, True)
    ]
    assert wet_start.change(starts, lambda start: start.interventions) == pytest.approx((-10, -10, -10))


def test_creep_pulls_harder_than_the_published_law_with_fewer_slips():
    published, creep = (
        run("wet-start", "seed=9", f"control.readhesion.law={law}").metrics for law in ("published", "creep")
    )
    assert published["traction_used_pct"] + 1 < creep["traction_used_pct"] < 101
    assert creep["slip_events"] < published["slip_events"] / 2
    assert creep["max_spin_mps"] < 6 * KMH


@pytest.mark.parametrize("sign", [1, -1])
def test_creep_keeps_a_reference_with_every_measured_axle_driven(sign):
    result = run(
        "hill-start",
        *LEVEL,
        f"start.speed={20 * sign} km/h",
        "rail=leaves",
        "until=12 s",
        "control.readhesion.law=creep",
    )
    assert np.abs(result.trace["state.motion.speed"] - result.trace["truth.speed"]).max() < 0.5
    assert result.metrics["traction_used_pct"] > 88


def test_the_ceiling_is_the_command_on_a_good_rail_and_the_peak_on_a_poor_one():
    """Without slip control a spinning wheel keeps the curve's floor, 0.4 of the peak."""
    assert run("hill-start", *LEVEL).metrics["traction_used_pct"] == pytest.approx(100, abs=3)
    spinning = ["rail={model: yamashita, friction: 0.05}", "control.readhesion.slip_speed=900 km/h", "until=20 s"]
    result = run("hill-start", *LEVEL, *spinning)
    assert result.metrics["traction_used_pct"] == pytest.approx(40, abs=2)
    power = (result.trace["truth.rail_force"] * slip(result))[:, :8].sum(axis=1)
    assert result.metrics["slip_work_j"] == pytest.approx(np.trapezoid(power, result.trace.time), rel=0.02)
