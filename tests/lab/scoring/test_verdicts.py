"""A good run's ticks are changed in one way each, and scored again."""

import copy
import math

import numpy as np
import pytest

from railhil.frames import Demand, Timing
from railhil.model.faults import Fault
from railhil.model.loading import load_scenario
from railhil_lab.recording.ticks import Ending, Happening, Tick
from railhil_lab.report import write_report
from railhil_lab.scoring.headway import HeadwayScorer
from railhil_lab.scoring.result import Result
from railhil_lab.simulation.inline import run_inline

PLAIN = ["train=emu-2car", "start.speed=40 km/h", "track={}", "faults=[]", "expect={}", "until=9.99 s"]


@pytest.fixture(scope="module")
def good():
    items = list(run_inline(load_scenario("service-stop", PLAIN)))
    return [item for item in items if isinstance(item, Tick)]


@pytest.fixture
def ticks(good):
    assert len(good) == 1000
    return [copy.deepcopy(tick) for tick in good]


def scored(ticks, *overrides, clock="realtime", outcome="time", events=()):
    scenario = load_scenario("service-stop", [*PLAIN, *overrides])
    return Result(scenario, clock, [*events, *ticks, Ending(outcome, "", len(ticks))])


def make_late(ticks, count, *services):
    for tick in ticks[:count]:
        tick.actuation.timing = Timing(late=True, late_services=list(services))


@pytest.mark.parametrize(
    ("late", "verdict", "status"),
    [(10, "on time", 0), (11, "degraded", 0), (50, "degraded", 0), (51, "not real time", 3)],
)
def test_timing_is_judged_by_the_share_of_late_ticks(ticks, late, verdict, status):
    make_late(ticks, late, "slide")
    result = scored(ticks)
    assert (result.summary()["timing"]["verdict"], result.exit_code) == (verdict, status)
    assert bool(result.warnings) == (verdict == "degraded")
    assert ("make the slide law's step faster" in result.timing_line) == (verdict != "on time")


def test_a_slow_machine_is_not_blamed_on_a_law(ticks, tmp_path):
    make_late(ticks, 380, "deceleration", "slide", "readhesion")
    result = scored(ticks, "expect={travelled: {max: 1 m}}")
    assert result.exit_code == 3
    assert result.verdict.startswith("RIG FAILED: not real time: 380 of 1000") and "law" not in result.verdict
    lenient = scored(ticks, "timing={failed_above: 40 percent}")
    assert (lenient.timing["verdict"], lenient.passed) == ("degraded", True)
    write_report(lenient, tmp_path / "report.html")
    assert "<small>Timing: degraded" in (tmp_path / "report.html").read_text()


def test_a_slower_controller_is_judged_by_the_share_of_its_own_cycles(ticks):
    make_late(ticks, 6, "slide")
    assert scored(ticks).timing["verdict"] == "on time"
    assert "slide missed 6.0 % of its cycles" in scored(ticks, "control.slide.rate=10 Hz").rig_failure


def test_a_few_late_ticks_do_not_hide_that_the_schedule_slipped(ticks):
    for tick in ticks[:8]:
        tick.actuation.timing = Timing(jitter=0.1, late=True, late_services=["gateway"])
    assert "short stalls took 7.4 % of the time" in scored(ticks).rig_failure


def test_one_long_stall_is_not_one_harmless_late_tick(ticks):
    ticks[500].actuation.timing = Timing(jitter=2.0, late=True, late_services=["gateway"])
    assert "stalled for 2.00 s" in scored(ticks).rig_failure


@pytest.mark.parametrize(("length", "scripted", "status"), [(50, False, 0), (51, False, 3), (300, True, 0)])
def test_only_a_fail_safe_that_nobody_asked_for_counts(ticks, length, scripted, status):
    for tick in ticks[100 : 100 + length]:
        tick.actuation.applied.fallbacks = ["slide"]
    if scripted:
        ticks[95].actuation.faults = [Fault(service_lost="slide").to_json()]
        ticks[99 + length].actuation.faults = [Fault(service_restored="slide").to_json()]
    result = scored(ticks)
    assert (result.exit_code, bool(result.warnings)) == (status, length == 50)
    assert bool(scored(ticks, clock="lockstep").warnings) != scripted


def test_without_deadlines_timing_is_neither_judged_nor_met(ticks):
    result = scored(ticks, "expect={late_ticks: {max: 5}}", clock="inline")
    assert (result.timing["verdict"], result.timing_line, result.verdict) == (None, "", "FAILED: late_ticks")
    assert scored(ticks, "expect={late_ticks: {max: 5}}").passed


def test_an_endless_run_that_is_stopped_is_judged_on_what_it_did(ticks):
    assert scored(ticks, "until=never", outcome="aborted").passed
    assert scored(ticks, "until=never", "expect={travelled: {max: 1 m}}", outcome="aborted").exit_code == 1
    assert scored(ticks, outcome="aborted").verdict == "RIG FAILED: the run was interrupted"


@pytest.mark.parametrize("missing", [slice(400, 401), slice(900, None), slice(None)])
def test_a_run_without_all_its_truth_does_not_pass(ticks, missing):
    for tick in ticks[missing]:
        tick.truth = None
    assert "lacks the twin's truth" in scored(ticks).rig_failure


def test_damage_or_a_twin_that_diverged_does_not_pass(ticks):
    assert scored(ticks, events=[Happening(3, "damage", "recorder", "it is cut")]).verdict == "RIG FAILED: it is cut"
    ticks[-1].truth.speed = math.nan
    result = scored(ticks)
    assert (result.exit_code, result.metrics["final_speed_mps"]) == (3, None)


def test_on_boards_what_no_sensor_saw_is_not_cleared(ticks):
    expect = "expect={max_lock_time: {max: 1 s}, max_coupler_force: {max: 1 MN}, slid_axles: {excludes: [3]}}"
    for tick in ticks:
        tick.actuation.source = "hardware"
    assert scored(ticks, expect).passed
    assert scored(ticks, expect).warnings[0].startswith("The run on boards ended while the train was still moving")
    for tick in ticks[500:]:
        tick.state.motion.axle_speed[2] = tick.state.sensors.coupler_force[0] = math.nan
    result = scored(ticks, expect)
    assert [(check.value, check.passed) for check in result.checks] == [(None, False)] * 3
    assert scored(ticks, "expect={slid_axles: {excludes: [4]}}").passed


def test_a_car_that_the_estimator_could_not_judge_is_not_cleared(ticks):
    expect = "expect={faulty_cars: {excludes: [2]}}"
    assert scored(ticks, expect).passed
    for estimate in filter(None, (tick.commands.get("estimator") for tick in ticks)):
        for application in estimate.applications:
            application.cars[1].diagnosis = "unknown"
    assert scored(ticks, expect).verdict == "FAILED: faulty_cars"


def test_a_law_that_does_not_say_when_it_intervenes_has_no_count(ticks):
    for tick in ticks:
        tick.state.demand = Demand(traction=1.0)
    assert scored(ticks).metrics["interventions"] == 0
    for tick in ticks:
        tick.commands["readhesion"].intervening = np.zeros(0, dtype=np.int64)
    assert scored(ticks).metrics["interventions"] is None


def test_warnings_do_not_depend_on_expectations(ticks, tmp_path):
    assert scored(ticks).warnings == []
    for tick in ticks:
        tick.state.demand = Demand(traction=1.0, reverse=True)
    for tick in ticks[100:150]:
        tick.state.motion.standstill, tick.truth.wheel_speed[0] = True, 0.0
    result = scored(ticks)
    beginnings = ["False standstill", "Long lock", "Rollback", "The train never moved under power"]
    assert result.passed and all(map(str.startswith, result.summary()["warnings"], beginnings))
    write_report(result, tmp_path / "report.html")
    assert all(beginning in (tmp_path / "report.html").read_text() for beginning in beginnings)


def test_a_change_of_direction_is_no_rollback():
    scorer = HeadwayScorer(1.0)
    forwards, backwards = Demand(traction=1.0), Demand(traction=1.0, reverse=True)
    for position, speed, demand in [(0, 0, forwards), (50, 9, backwards), (70, 0, backwards), (10, -9, backwards)]:
        scorer.add(position, speed, demand)
    assert scorer.rollback == 0
    scorer.add(12, 1, backwards)
    assert scorer.rollback == 2
