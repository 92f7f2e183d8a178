"""Real processes are killed and frozen while the train brakes."""

import signal

import numpy as np
import pytest

from railhil.frames import APPLY, VENT
from railhil.v1.frames_pb2 import PHASE_ENDED, Run
from support.rigs import COASTING, SHORT_STOP, eventually


def texts(result, kind):
    return [event.text for event in result.events if event.kind == kind]


def test_the_train_stops_without_its_deceleration_service(bench):
    bench.start(SHORT_STOP, "realtime")
    bench.reach(1.0)
    bench.cluster.children["deceleration"].kill()
    result = bench.finish()
    assert result.ending.outcome == "stopped"
    assert abs(result.metrics["distance_error_pct"]) < 25
    assert any("open loop" in text for text in texts(result, "fallback"))
    assert result.exit_code == 3
    last_command = max(tick.index for tick in result.trace.ticks if "deceleration" in tick.commands)
    assert "deceleration" in result.trace.ticks[last_command + 5].actuation.applied.fallbacks


@pytest.mark.slow
def test_lockstep_outlives_a_frozen_controller_and_takes_it_back(bench):
    bench.start([*COASTING, "track.gradient=-5 permille"])
    bench.reach(0.5)
    frozen = bench.cluster.children["deceleration"].process
    frozen.send_signal(signal.SIGSTOP)
    eventually(lambda: bench.client.status().fallbacks == ["deceleration"])
    frozen.send_signal(signal.SIGCONT)
    eventually(lambda: not bench.client.status().fallbacks)
    bench.client.stop()
    assert texts(bench.finish(), "rejoined") == ["deceleration is in control again"]


def test_a_controller_that_freezes_for_a_while_makes_the_run_not_real_time(bench):
    bench.start([*COASTING, "timing={}", "expect={travelled: {max: 0 m}}"], "realtime")
    bench.reach(0.2)
    frozen = bench.cluster.children["slide"].process
    frozen.send_signal(signal.SIGSTOP)
    bench.reach(eventually(lambda: (status := bench.client.status()).fallbacks and status).time + 0.6)
    frozen.send_signal(signal.SIGCONT)
    eventually(lambda: not bench.client.status().fallbacks)
    bench.client.stop()
    result = bench.finish()
    assert (result.timing["verdict"], result.exit_code) == ("not real time", 3)
    assert result.timing["late_by_service"]["slide"] >= 5
    assert result.verdict.startswith("RIG FAILED: not real time") and "replaced slide" in result.verdict


def test_the_plant_brakes_by_itself_when_the_gateway_dies(bench):
    bench.start([*COASTING, "start.speed=8 km/h"], "realtime")
    bench.reach(0.3)
    bench.cluster.children["gateway"].kill()
    bench.restore()
    run = eventually(lambda: (run := bench.client.status().run).phase == PHASE_ENDED and run)
    assert (run.run_id, run.failure) == (bench.run_id, "the gateway was lost")
    result = bench.result(Run(run_id=run.run_id, phase=run.phase, clock=run.clock, failure=run.failure))
    assert any("watchdog" in text for text in texts(result, "trip"))
    assert abs(result.metrics["final_speed_mps"]) < 0.01
    silent_from = max(tick.index for tick in result.trace.ticks if tick.actuation)
    braked_from = np.argmax(result.trace["truth.brake_force"][:, 0] > 0)
    assert (braked_from - silent_from) * 0.01 <= 0.2 + 0.3 + 0.03  # the watchdog, then the brake's dead time


@pytest.mark.slow
def test_a_lost_redis_trips_the_rig_and_the_next_run_works(bench):
    bench.start([*COASTING, "start.speed=8 km/h"], "realtime")
    bench.reach(0.3)
    bench.cluster.server.child.kill()
    assert eventually(lambda: bench.client.status().run.failure) == "Redis is lost"
    bench.cluster.revive()
    eventually(lambda: bench.client.status().run.phase == PHASE_ENDED)
    assert eventually(lambda: bench.cluster.node(bench.cluster.children["plant"]))
    eventually(lambda: abs(bench.client.snapshot("plant").truth.speed) < 0.01)
    bench.restore()
    bench.start()
    assert bench.finish().passed


@pytest.mark.slow
def test_a_lost_plant_fails_the_run(bench):
    bench.start(COASTING, "realtime")
    bench.reach(0.3)
    bench.cluster.children["plant"].kill()
    result = bench.finish()
    assert result.verdict == "RIG FAILED: the plant is silent"
    assert result.trace.ticks[-1].actuation.applied.emergency


def killed_and_restarted(bench, role):
    """Returns the ticks during which the role's fail-safe action was in force, and those after its longest spell.

    A stall of the machine may add short spells of its own.
    """
    bench.cluster.children[role].kill()
    eventually(lambda: role in bench.client.status().fallbacks)
    bench.cluster.start(role)
    bench.reach(eventually(lambda: not (status := bench.client.status()).fallbacks and status).time + 1.5)
    bench.client.stop()
    ticks = bench.finish().trace.ticks
    lost = [tick for tick in ticks if role in tick.actuation.applied.fallbacks]
    indices = np.array([tick.index for tick in lost])
    longest = max(np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1), key=len)
    return lost, [tick for tick in ticks if tick.index > longest[-1]]


@pytest.mark.slow
def test_valves_go_to_apply_without_slide_protection(bench):
    bench.start([*COASTING, "start.speed=120 km/h", "rail=leaves", "driver=[{brake: emergency}]"], "realtime")
    eventually(lambda: max(bench.client.snapshot().actuation.applied.valve, default=0) > APPLY)
    lost, after = killed_and_restarted(bench, "slide")
    assert all((tick.actuation.applied.valve == APPLY).all() for tick in lost)
    assert any((tick.actuation.applied.valve == VENT).any() for tick in after)


@pytest.mark.slow
def test_traction_goes_to_zero_without_readhesion_and_comes_back_gently(bench):
    bench.start([*COASTING, "driver=[{traction: 1}]"], "realtime")
    bench.reach(0.5)
    lost, after = killed_and_restarted(bench, "readhesion")
    assert not any(tick.actuation.applied.traction_torque.any() for tick in lost)
    force = np.array([0, *(tick.truth.motor_force.max() for tick in after)])
    assert force.max() > 1000
    assert np.diff(force).max() < 0.02 * 12e3
