"""Arming, switching and tripping, with an emulated board on the other end of a real wire."""

import json
import shutil
import signal
import time

import numpy as np
import pytest

from railhil.frames import Demand
from railhil.model.loading import load_scenario, locate
from railhil.v1.frames_pb2 import PHASE_ENDED
from railhil_lab.client import Refused
from railhil_lab.cluster.local import BOARDS
from railhil_lab.simulation import simulate
from support.rigs import ANY_TIMING, Bench, eventually, railhil, sets

STANDING = ["start.speed=0", "track={}", "driver=[{brake: 0.5 m/s2}]", "faults=[]", "expect={}", "until=never"]
STANDING += ANY_TIMING
MOVING = [*STANDING, "start.speed=60 km/h", "driver=[{at: 0.6 s, brake: 1 m/s2}]"]
SLOW = [*MOVING, "start.speed=8 km/h", "driver=[]"]


@pytest.fixture(scope="module")
def module_bench(tmp_path_factory):
    with Bench.started(tmp_path_factory.mktemp("bench"), io="trdp-6car", emulate=load_scenario("service-stop")) as rig:
        yield rig


def fresh_board(bench, overrides):
    bench.client.reset()
    bench.client.arm(False)
    bench.client.switch("twin")
    bench.cluster.children[BOARDS].kill()
    eventually(lambda: bench.client.status().boards[0].problem)  # or the old one would pass for ready
    bench.cluster.emulated = load_scenario("service-stop", overrides)
    bench.cluster.start(BOARDS)
    eventually(lambda: not bench.client.status().boards[0].problem, patience=180)


def armed(bench, overrides, source):
    fresh_board(bench, overrides)
    bench.client.arm()
    bench.start([*overrides, f"source={source}"], "realtime")


def board_pressure(bench):
    return bench.client.status(with_nodes=True).boards[0].inputs["cylinder_pressure_1"]


def test_a_switch_is_refused_with_its_reason(bench):
    fresh_board(bench, MOVING)
    with pytest.raises(Refused, match="not armed"):
        bench.start([*STANDING, "source=hardware"], "realtime")
    bench.start(STANDING, "realtime")
    bench.reach(0.1)
    with pytest.raises(Refused, match="not armed"):
        bench.client.switch("hardware")
    bench.client.arm()
    with pytest.raises(Refused, match=r"do not both stand still; they differ by (59|60)\.\d km/h"):
        bench.client.switch("hardware")
    with pytest.raises(Refused, match="marks no signal as hybrid"):
        bench.client.switch("hybrid")
    assert bench.client.status().source == "twin"


@pytest.mark.slow
def test_a_hundred_switches_lose_no_tick_and_never_drive_both_sides(bench):
    armed(bench, STANDING, "twin")
    bench.reach(0.1)
    order = ["hardware", "shadow", "twin", "shadow", "hardware", "twin"] * 17
    first_ticks = [bench.client.switch(source) for source in order[:100]]
    bench.client.switch("hardware")
    bench.reach(bench.client.status().time + 1.5)
    bench.client.switch("twin", seed=False)
    eventually(lambda: board_pressure(bench) > 400e3)  # the side that was left is at its safe values
    bench.client.stop()
    result = bench.finish()
    ticks = result.trace.ticks
    assert [tick.state.tick for tick in ticks] == list(range(result.ending.ticks))
    assert [ticks[tick].actuation.source for tick in first_ticks] == order[:100]
    assert [ticks[tick - 1].actuation.source for tick in first_ticks] == ["twin", *order[:99]]
    assert sum(event.kind == "switch" for event in result.events) == 102
    # And so was the twin, while the hardware was driven with much less.
    back = max(tick.index for tick in ticks if tick.actuation.source == "hardware")
    assert ticks[back].state.sensors.cylinder_pressure[0] < 300e3 < ticks[back + 1].state.sensors.cylinder_pressure[0]


@pytest.mark.slow
def test_a_switch_in_mid_stop_hardly_steps_the_demand(bench):
    armed(bench, [*MOVING, "switches=[{at: 7 s, to: twin}]", "until=8 s"], "shadow")
    result = bench.finish()
    layout, trace = result.layout, result.trace
    force = trace["actuation.applied.regeneration_torque"] @ layout.force_per_torque
    force += [layout.brake_force(t.actuation.applied.cylinder_demand, t.state.motion.speed).sum() for t in trace.ticks]
    print(f"step {np.abs(force[700:] / force[699] - 1).max():.1%}")
    assert np.abs(force[700:] / force[699] - 1).max() < 0.05
    assert result.summary()["scored_from"] == "sensors"
    assert np.isfinite(trace["actuation.residuals.speed"][:700]).all()


@pytest.mark.slow
def test_the_shadow_alarm_rises_when_the_hardware_brakes_differently(bench):
    fresh_board(bench, [*MOVING, "actual.brake_friction=0.3"])
    bench.client.arm()
    bench.start([*MOVING, "source=shadow", "driver=[{brake: emergency}]"], "realtime")
    assert eventually(lambda: (status := bench.client.status()).residuals.diverged and status).residuals.speed > 0
    assert "railhil_shadow_diverged" in [sample.name for sample in bench.scrape("gateway") if sample.value]
    bench.client.stop()
    alarm, moving = bench.finish().warnings[:2]
    assert alarm.startswith("Shadow alarm") and "ended while the train was still moving" in moving


@pytest.mark.parametrize("stall", [0.13, pytest.param(0.6, marks=pytest.mark.slow)])
def test_a_stall_of_the_gateway_is_not_blamed_on_the_board(bench, stall):
    """Both are longer than the board's timeout. Only the second is sure to outlast its watchdog."""
    armed(bench, SLOW, "hardware")
    bench.reach(0.3)
    gateway = bench.cluster.children["gateway"].process
    gateway.send_signal(signal.SIGSTOP)
    time.sleep(stall)
    gateway.send_signal(signal.SIGCONT)
    status = bench.reach(bench.client.status().time + 0.3)
    bench.client.stop()
    bench.finish()
    bench.client.reset()
    assert "the gateway or its machine stalled" in status.trip or (stall < 0.2 and not status.trip)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("{kind: dropout, duration: 0.5 s}", "silent"),
        pytest.param("{kind: frozen_life, duration: 0.5 s}", "life counter is frozen", marks=pytest.mark.slow),
        pytest.param("{kind: bad_checksum, duration: 0.5 s}", "checksum", marks=pytest.mark.slow),
        pytest.param(
            "{kind: broken_wire, signal: wheel_speed_3, duration: 0.5 s}", "wheel_speed_3", marks=pytest.mark.slow
        ),
    ],
)
def test_a_board_fault_trips_the_rig_until_an_operator_resets_it(bench, fault, cause):
    armed(bench, [*SLOW, f"faults=[{{at: 0.5 s, board: {fault}}}]"], "hardware")
    result = bench.finish()
    assert cause in result.ending.failure
    assert list(result.source_ticks) == ["hardware"]
    speeds = result.trace["state.sensors.wheel_speed"]
    tripped = int(np.argmax(result.trace["actuation.applied.emergency"]))
    last_fresh = np.flatnonzero(np.diff(speeds[: tripped + 1], axis=0).any(axis=1))[-1] + 1
    assert tripped - last_fresh <= 11  # the board's timeout, and one tick
    assert result.metrics["final_speed_mps"] == 0

    done = railhil("status", "--rig", bench.cluster.address)
    assert (done.returncode, cause in done.stderr) == (3, True)
    for attempt in (bench.client.arm, lambda: bench.client.switch("twin"), lambda: bench.start(STANDING)):
        with pytest.raises(Refused, match="has tripped"):
            attempt()
    assert railhil("switch", "--reset", "--rig", bench.cluster.address).returncode == 0
    assert not bench.client.status().armed


@pytest.mark.slow
def test_a_killed_gateway_leaves_the_board_braking_and_comes_back_disarmed(bench):
    armed(bench, SLOW, "hardware")
    bench.client.drive(Demand(traction=0.5))
    bench.reach(0.5)
    bench.cluster.children["gateway"].kill()
    bench.restore()
    status = eventually(lambda: (status := bench.client.status()).run.phase == PHASE_ENDED and status)
    assert (status.armed, status.trip) == (False, "the gateway was lost during a run")
    assert status.boards[0].watchdog_tripped
    eventually(lambda: board_pressure(bench) > 400e3)
    assert bench.client.status(with_nodes=True).boards[0].inputs["motor_torque_5"] == pytest.approx(0, abs=1)


@pytest.mark.slow
def test_a_pulled_board_or_a_lost_redis_ends_the_run_and_never_falls_back(bench):
    for victim, cause in (
        (lambda: bench.cluster.children[BOARDS], "silent"),
        (lambda: bench.cluster.server.child, "Redis"),
    ):
        armed(bench, SLOW, "hardware")
        bench.reach(0.3)
        victim().kill()
        status = eventually(lambda: (status := bench.client.status()).trip and status)
        assert (cause in status.trip, status.source) == (True, "hardware")
        eventually(lambda: bench.client.status().run.phase == PHASE_ENDED)
        bench.restore()


def test_real_boards_are_never_armed_by_a_file(tmp_path):
    done = railhil("run", "hil-trdp", "--set", "io.emulate=false", cwd=tmp_path)
    assert (done.returncode, "add --arm" in done.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hil-modbus", "hil-trdp", "hil-can", "hil-switch"])
def test_the_stop_through_a_board_is_within_one_percent_of_the_twins(name, tmp_path):
    # The distance is what is judged here. With the usual timeout, a stall of the machine of 100 ms would trip the rig.
    built_in = locate("map", load_scenario(name).io.map, tmp_path)
    path = shutil.copytree(built_in.parent, tmp_path / "maps") / built_in.name
    path.write_text(path.read_text().replace("    driver:", "    timeout: 1 s\n    driver:"))
    summary = json.loads(railhil("run", name, "--json", *sets([f"io.map={path}", *ANY_TIMING]), cwd=tmp_path).stdout)
    twin = simulate("service-stop", keep=0).metrics["stop_distance_m"]
    print(f"{name}: {summary['metrics']['stop_distance_m']:.1f} m against {twin:.1f} m; {summary['timing']}")
    assert (summary["verdict"], summary["scored_from"]) == ("PASSED", "sensors")
    assert summary["metrics"]["stop_distance_m"] == pytest.approx(twin, rel=0.01)


@pytest.mark.slow
def test_in_hybrid_the_real_cylinder_and_the_real_slide_unit_are_in_the_loop(tmp_path):
    # The board's cylinder is slower than the twin's own, and our slide protection is off.
    board = load_scenario("hil-hybrid", ["train.vehicles.trailer.brake.dead_time=0.8 s"])
    with Bench.started(tmp_path, io="hybrid-6car", emulate=board) as bench:
        bench.client.arm()
        bench.start(["faults.0.at=2 s", "until=7 s", "control.slide.law=off", *ANY_TIMING], "realtime", "hil-hybrid")
        result = bench.finish()
    onset = np.argmax(result.trace["truth.brake_force"] > 500, axis=0)
    assert onset[0] - onset[1] > 40
    assert (result.trace["actuation.applied.valve"][:, :2] == 3).any(axis=0).all()
    assert result.metrics["max_lock_time_s"] == 0
