"""Somebody else's units on a real rig, through each protocol."""

import json
import random

import numpy as np
import pytest

from railhil.frames import APPLY, HOLD, VENT
from railhil.model.loading import load_scenario, locate
from support.outside_units import SAID, outside_unit
from support.rigs import ANY_TIMING, Bench, eventually, railhil, sets

pytestmark = pytest.mark.slow
PROTOCOLS = ["modbus", "trdp", "can"]
HYBRID = ["source=hybrid", "track={}", "actual={}", "expect={}", "faults=[]", *ANY_TIMING]
# Axles 5 to 8 are the first motor car's.
SLIDE_UNIT = [("valve_request", 5, 4, "type: int16")], [("twin_wheel_speed", 5, 4, "scale: 0.001 m/s, safe: 0")]
SLIPPERY = [*HYBRID, "start.speed=40 km/h", "driver=[{at: 0.2 s, brake: 1 m/s2}]", "until=7 s"]
SLIPPERY += ["faults=[{at: 1 s, adhesion: {axles: [5, 6], friction: 0.03}}]"]
BRAKE_UNIT = [("cylinder_request", 1, 8, "scale: 0.1 kPa")], [("brake_demand", 1, 1, "scale: 0.001 m/s2, safe: 1 m/s2")]


def sound_slide_law():
    before = [0] * 4

    def law(heard):
        speeds, fastest = heard[:4], max(heard[:4])
        rising = [now > then for now, then in zip(speeds, before, strict=True)]
        before[:] = speeds
        sliding = [fastest - speed > 400 for speed in speeds]
        return [(HOLD if up else VENT) if slides else APPLY for slides, up in zip(sliding, rising, strict=True)] * 2

    return law


def run(bench, overrides):
    eventually(lambda: not any(board.problem for board in bench.client.status().boards))
    bench.client.arm()
    bench.start(overrides, "realtime")
    return bench.finish()


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_sound_slide_unit_keeps_its_wheels_turning_and_nothing_covers_for_a_dead_one(protocol, tmp_path):
    with outside_unit(protocol) as unit:
        unit.law, unit.said = sound_slide_law(), [APPLY] * SAID
        with Bench.started(tmp_path, io=unit.write_map(tmp_path, "emu-6car", *SLIDE_UNIT)) as bench:
            sound = run(bench, [*SLIPPERY, "control.deceleration.regeneration=false"])
            eventually(lambda: unit.heard[3] == 0)
            speeds = [heard[3] for heard in unit.log]
            unit.law = lambda heard: [APPLY] * SAID
            dead = run(bench, SLIPPERY)
    assert sound.metrics["max_lock_time_s"] < 0.4 < dead.metrics["max_lock_time_s"]
    (held,) = sound.summary()["units"]
    assert (held["board"], held["role"], held["axles"]) == ("ecu", "slide", [5, 6, 7, 8])
    assert held["reaction_time_s"] > 0 and dead.summary()["units"][0]["reaction_time_s"] is None
    assert (dead.trace["actuation.applied.valve"][:, 4:8] == APPLY).all()
    assert dead.trace["actuation.applied.regeneration_torque"][200:300, 4].min() > 0
    top = speeds.index(max(speeds))  # it was led up to the speed, and down again
    for side in (speeds[:top], speeds[top:]):
        assert sum(500 < speed < 4000 for speed in side) >= 3


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_brake_unit_at_half_strength_gives_half_the_deceleration(protocol, tmp_path):
    """The train has constant friction and no resistance, so force over mass is all there is to it."""
    changes = [*HYBRID, "train=emu-2car", "start.speed=12 km/h", "driver=[{brake: 1 m/s2}]"]
    changes += ["control.deceleration.law=profile"]  # it would make up for the unit, if it were let
    with (
        outside_unit(protocol) as unit,
        Bench.started(tmp_path, io=unit.write_map(tmp_path, "emu-2car", *BRAKE_UNIT)) as bench,
    ):
        bench.start([*changes, "source=twin", "control.deceleration.law=open"])
        ours = bench.finish()
        half = ours.trace["actuation.applied.cylinder_demand"][100] / 2 / 100  # in counts
        unit.law = lambda heard: half * heard[0] / 1000
        result = run(bench, changes)
    speed = result.trace["truth.speed"]
    assert (speed[200] - speed[500]) / 3 == pytest.approx(0.5, rel=0.03)
    began = int(np.argmax(result.trace["actuation.applied.cylinder_demand"][:, 0] > half[0] * 99)) * 0.01
    delay, start = began + 0.14 + 0.2, 12 / 3.6
    assert result.metrics["stop_distance_m"] == pytest.approx(start * delay + start**2 / (2 * 0.5), rel=0.03)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_campaign_of_faults_in_a_unit_always_ends_safe_and_never_passes(protocol, tmp_path):
    chance = random.Random(protocol)
    faults = ["silent", "unknown code", *["refusing"] * (protocol == "modbus")]
    chance.shuffle(faults)
    changes = [*HYBRID, "start.speed=8 km/h", "driver=[{at: 1.5 s, brake: 0.8 m/s2}]"]
    changes += ["timing.fail_safe_time=2 s"]
    with outside_unit(protocol) as unit:
        unit.said = [APPLY] * SAID
        with Bench.started(tmp_path, io=unit.write_map(tmp_path, "emu-6car", *SLIDE_UNIT)) as bench:
            for fault in faults:
                unit.law, unit.said = lambda heard: [APPLY] * SAID, [APPLY] * SAID
                eventually(lambda: (bench.client.reset(), not bench.client.status().trip)[1])
                eventually(lambda: not bench.client.status().boards[0].problem)
                bench.client.arm()
                bench.start(changes, "realtime")
                bench.reach(chance.uniform(0.1, 1.0))
                if fault == "unknown code":
                    codes = [VENT, chance.choice([0, 4, 77, -1]), APPLY, APPLY] * 2
                    unit.law = lambda heard, codes=codes: codes
                else:
                    unit.fault = fault
                result = bench.finish()
                trip, unit.fault = bench.client.status().trip, None
                eventually(lambda: unit.heard[:4] == [0] * 4)

                ticks = [tick.state.tick for tick in result.trace.ticks if tick.state]
                assert ticks == list(range(result.ending.ticks)), fault
                assert not result.summary()["verdict"].startswith("PASSED"), fault
                assert abs(result.trace["truth.speed"][len(ticks) - 1]) < 0.05, fault
                assert (result.trace["actuation.applied.valve"][: len(ticks), 4:8] == APPLY).all(), fault
                assert bool(trip) == (fault != "unknown code"), fault
                assert trip or any("an unknown code" in event.text for event in result.events)


@pytest.mark.parametrize(("name", "axles"), [("hil-brake-unit", [*range(1, 9)]), ("hil-traction-unit", [3, 4])])
def test_the_built_in_units_hold_their_axles(name, axles, tmp_path):
    built_in = locate("map", load_scenario(name).io.map, tmp_path).read_text()
    patient = built_in.replace("{driver:", "{timeout: 1 s, driver:").replace(
        "    driver:", "    timeout: 1 s\n    driver:"
    )
    (tmp_path / "map.yaml").write_text(patient)
    done = railhil("run", name, "--json", *sets([f"io.map={tmp_path / 'map.yaml'}", *ANY_TIMING]), cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert (summary["verdict"], summary["units"][0]["axles"]) == ("PASSED", axles)
    assert summary["units"][0]["reaction_time_s"] > 0
