"""Controllers that run slower than the plant."""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from railhil.control.cycle import Cycle
from railhil.errors import InputError
from railhil.frames import APPLY, HOLD, SlideCommand
from railhil.model.loading import load_scenario
from railhil_lab.recording import Recording
from railhil_lab.recording.replay import replay
from railhil_lab.recording.ticks import Tick
from railhil_lab.running.runner import Runner
from railhil_lab.scoring.result import Result
from railhil_lab.simulation import simulate
from railhil_lab.simulation.inline import run_inline
from support.rigs import SHORT_STOP

OUTSIDE = f"exec:{sys.executable} {Path(__file__).parents[3] / 'examples/outside_controller.py'}"
SLIDING = [*SHORT_STOP, "train=emu-2car", "start.speed=60 km/h", "rail=leaves", "driver=[{brake: emergency}]"]


def rates(plant, deceleration, slide, readhesion):
    by_role = {"deceleration": deceleration, "slide": slide, "readhesion": readhesion}
    return [f"rate={plant} Hz", *(f"control.{role}.rate={rate} Hz" for role, rate in by_role.items())]


class Alternating:
    """Holds on its odd cycles, and checks that it cannot tell how fast the plant runs."""

    def __init__(self, layout, period, settings):
        assert period == pytest.approx(0.02)
        self.layout, self.valve, self.count = layout, APPLY, 0

    def step(self, state):
        assert (state.tick, state.applied.valve[0]) == (self.count, self.valve)
        self.valve, self.count = (APPLY, HOLD)[state.tick % 2], self.count + 1
        axles, cars = self.layout.axles, self.layout.cars
        return SlideCommand(np.full(axles, self.valve), np.ones(axles), np.zeros(cars))


def test_a_command_takes_effect_on_the_last_tick_of_its_cycle():
    scenario = load_scenario("service-stop", [*SHORT_STOP, "until=0.1 s", *rates(200, 100, 50, 200)])
    result = Result(scenario, "inline", run_inline(scenario, own={"slide": f"{__file__}:Alternating"}))
    assert result.passed and not [event for event in result.events if event.kind == "error"]
    assert np.flatnonzero(result.trace["actuation.applied.valve"][:, 0] == HOLD).tolist() == [
        7,
        8,
        9,
        10,
        15,
        16,
        17,
        18,
    ]


def test_a_balise_between_two_cycles_is_not_lost():
    state = simulate("service-stop", ["until=0.01 s"]).trace.ticks[0].state
    cycle, balises = Cycle(3), [math.nan, 120.0, *[math.nan] * 5]
    seen = [cycle.take(replace(state, tick=n, sensors=replace(state.sensors, balise=b))) for n, b in enumerate(balises)]
    np.testing.assert_equal([each.sensors.balise for each in seen if each], [math.nan, 120.0, math.nan])


@pytest.mark.parametrize(("rate", "nearest"), [(300, "333.33 Hz"), (2000, "1000 Hz")])
def test_a_rate_that_is_no_whole_fraction_is_refused_with_one_that_is(rate, nearest):
    with pytest.raises(InputError, match=f"control.slide.rate.*such as {nearest}"):
        load_scenario("service-stop", ["rate=1000 Hz", f"control.slide.rate={rate} Hz"])
    assert load_scenario("service-stop", ["rate=1000 Hz", f"control.slide.rate={nearest}"]).cycle("slide") in (1, 3)


@pytest.mark.parametrize(("plant", "slide", "seconds"), [(1000, 1000, 0.05), (100, 100, 0.05), (1000, 20, 0.25)])
def test_a_controller_is_lost_after_five_cycles_and_50_ms_at_least(plant, slide, seconds):
    changes = [f"rate={plant} Hz", f"control.slide.rate={slide} Hz", "faults=[{at: 0.099 s, service_lost: slide}]"]
    result = simulate("service-stop", [*SHORT_STOP, "until=0.5 s", *changes])
    fault, fallback = (next(e.tick for e in result.events if e.kind == kind) for kind in ("fault", "fallback"))
    assert (fallback - fault) / plant == pytest.approx(seconds, abs=1.01 / slide)


def test_a_train_that_starts_held_is_not_released_in_the_first_cycle():
    standing = [*SHORT_STOP, "start.speed=0 km/h", "driver=[]", "until=0.2 s", *rates(1000, 10, 10, 10)]
    assert simulate("service-stop", standing).trace["actuation.applied.cylinder_demand"].sum(axis=1).min() > 1e5


@pytest.mark.slow
@pytest.mark.parametrize("name", ["service-stop", "leaf-stop", "wet-start", "cut-out-bogie"])
def test_the_built_in_laws_at_100_hz_pass_on_a_plant_at_1_khz(name):
    fast, usual = simulate(name, rates(1000, 100, 100, 100)), simulate(name)
    assert fast.passed, fast.verdict
    assert fast.metrics["travelled_m"] == pytest.approx(usual.metrics["travelled_m"], rel=0.05)
    assert fast.metrics["faulty_cars"] == usual.metrics["faulty_cars"]


@pytest.mark.parametrize("cycles", [(400, 50, 100, 200), pytest.param((200, 50, 200, 100), marks=pytest.mark.slow)])
def test_lockstep_gives_the_same_bits_and_figures_and_replays(bench, cycles):
    overrides = [*SLIDING, "until=2 s", *rates(*cycles)]
    bench.start(overrides)
    cluster, inline = bench.finish(), simulate("service-stop", overrides)
    assert cluster.passed and cluster.metrics["slide_events"]
    assert (cluster.digest, cluster.metrics) == (inline.digest, inline.metrics)
    assert bench.client.status().cycles["deceleration"] == pytest.approx(0.02)
    replayed = replay(Recording(bench.folder / bench.run_id), bench.scenario.nominal, {})
    assert not replayed.differences and not replayed.incomplete and replayed.compared["deceleration"] >= 100


def test_real_time_gives_the_same_bits_unless_a_tick_was_late(bench):
    overrides = [*SLIDING, "until=1.5 s", *rates(40, 10, 20, 20)]
    bench.start(overrides, "realtime")
    result = bench.finish()
    assert result.timing["ticks"] == 61
    assert result.timing["late_ticks"] or result.digest == simulate("service-stop", overrides).digest


@pytest.mark.slow
def test_a_rate_cannot_be_tuned_and_a_tuning_is_dated_in_the_plants_ticks(bench):
    bench.start([*SLIDING, "until=never", *rates(400, 50, 100, 100)])
    before = bench.reach(0.5).tick
    with pytest.raises(InputError, match="cannot change during a run"):
        bench.client.tune("slide", {"rate": "200 Hz"})
    bench.client.tune("deceleration", {"law": "pi"})
    bench.reach(bench.client.status().time + 0.2)
    bench.client.stop()
    (tuned,) = [event.tick for event in bench.finish().events if event.kind == "tuned"]
    assert tuned >= before and tuned % 8 == 0
    assert not replay(Recording(bench.folder / bench.run_id), bench.scenario.nominal, {}).differences


@pytest.mark.slow
@pytest.mark.starts_a_rig
def test_an_outside_process_gives_the_same_bits_whatever_the_others_rates(tmp_path):
    """Its law has no memory, so it shows whether the answers to the right states are the ones applied."""
    valves = []
    for others in (50, 200):
        scenario = load_scenario("service-stop", [*SLIDING, "until=2 s", *rates(200, 50, 50, others)])
        result, folder = Runner("lockstep", laws={"slide": OUTSIDE}).run(scenario, tmp_path / str(others))
        assert result.passed, result.verdict
        valves.append([t.actuation.applied.valve.tolist() for t in Recording(folder).items() if isinstance(t, Tick)])
    assert valves[0] == valves[1] and np.max(valves) > APPLY
