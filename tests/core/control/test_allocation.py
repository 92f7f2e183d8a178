"""Brake force by axle, and the deceleration loop when wheels slide."""

import numpy as np
import pytest

from railhil_lab.simulation import simulate
from railhil_lab.validation import allocation
from support.stops import between, deceleration, fault, stop, term

SHORTER = ["seed=7", "driver.0.at=1 s", "until=6 s"]


def brake_forces(result, at):
    return result.trace["truth.brake_force"][np.searchsorted(result.trace.time, at)]


def test_graded_gives_the_published_torques_and_keeps_the_total():
    graded, even = (
        simulate("wet-stop", [*SHORTER, "rail=dry", f"control.deceleration.allocation={kind}"])
        for kind in ("graded", "even")
    )
    assert brake_forces(graded, 5) * 0.43 == pytest.approx(allocation.GRADED_TORQUES, rel=0.03)
    assert brake_forces(graded, 5).sum() == pytest.approx(brake_forces(even, 5).sum(), rel=1e-6)


@pytest.mark.parametrize("speed", ["110 km/h", "-110 km/h"])
def test_graded_loads_every_axle_to_the_same_share_of_its_friction(speed):
    result = simulate("wet-stop", [*SHORTER, f"start.speed={speed}"])
    truth = result.trace.ticks[-1].truth
    used = truth.brake_force / (truth.axle_load * truth.friction)
    assert used.max() / used.min() < 1.04
    assert result.metrics["slide_events"] == 0


def test_adaptive_finds_ratios_that_it_was_not_told():
    ratios = [1.3, 1.05, 1.2, 1.3, 1.05, 1.1, 1.25, 1.15]
    result = simulate("wet-stop", [*SHORTER, "control.deceleration.allocation=adaptive", f"rail.axle_ratios={ratios}"])
    truth = result.trace.ticks[-1].truth
    learnt = np.abs(truth.rail_force) / truth.axle_load
    assert learnt / learnt.mean() == pytest.approx(np.array(ratios) / np.mean(ratios), rel=0.03)


def test_adaptive_leaves_regeneration_first_on_a_good_rail():
    even, adaptive = (stop(until="6 s", control__deceleration__allocation=kind) for kind in ("even", "adaptive"))
    assert adaptive.trace.ticks[-1].truth.motor_force == pytest.approx(even.trace.ticks[-1].truth.motor_force, rel=0.02)


def test_force_moves_off_a_sliding_car_and_the_total_is_kept():
    slippery = [fault(3, adhesion={"axles": [1, 2, 3, 4], "friction": 0.09})]
    case = {
        "law": "open",
        "speed": 80,
        "until": "12 s",
        "faults": slippery,
        "control__deceleration__regeneration": False,
    }
    moved, left = (stop(**case, control__deceleration__train_wide_slide_control=on) for on in (True, False))
    late = between(moved, 6, 12)
    demands = [run.trace["actuation.applied.cylinder_demand"][late].mean(axis=0) for run in (moved, left)]
    assert demands[0][:4].max() < 0.9 * demands[1][:4].min()
    layout = moved.layout
    assert demands[0] @ layout.inertia == pytest.approx(demands[1] @ layout.inertia, rel=1e-3)
    assert deceleration(moved)[late].mean() > deceleration(left)[late].mean()
    vented = [(run.trace["actuation.applied.valve"][late] > 1).sum() for run in (moved, left)]
    assert vented[0] < vented[1]


@pytest.mark.parametrize("law", ["pi", "profile"])
def test_the_loop_does_not_wind_up_against_a_slide(law):
    leaves = [fault(3, rail="leaves"), fault(8, rail="dry")]
    result = stop(law=law, speed=80, demand=3.0, until="16 s", faults=leaves)
    effort = term(result, "effort")
    assert result.metrics["slide_events"] > 0
    assert effort[between(result, 4, 8)].max() < 1.2 * 3.0 / 3.6
    # For a moment the dry rail spins the wheels up again, which is no doing of the brake.
    assert deceleration(result)[between(result, 8.2, 16)].max() < 1.25 * 3.0 / 3.6
    assert deceleration(result)[-1] > 0.95 * 3.0 / 3.6


@pytest.mark.slow
def test_the_published_experiment():
    assert [row.figure for row in allocation.run(lambda text: None).rows if row.met is False] == []
