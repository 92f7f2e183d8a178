"""A run that is recorded at a lower rate, against the same run scored on every tick."""

import copy
import csv
import json
import random
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from railhil.errors import InputError
from railhil.frames import Timing
from railhil.model.loading import load_scenario
from railhil.wire import Encoder
from railhil_lab.cli import app
from railhil_lab.recording import Recording, recorded
from railhil_lab.recording.container import frames_in
from railhil_lab.recording.ticks import Tick
from railhil_lab.scoring.result import Result
from railhil_lab.simulation.inline import run_inline
from railhil_services.recorder.file import RecordingFile
from railhil_services.recorder.forecast import lack_of_room
from railhil_services.recorder.sieve import Sieve

STOP = ["train=emu-2car", "start.speed=40 km/h", "track={}", "faults=[]", "expect={}"]
# Sums over ticks, and the brake's response, in which a tick that was left out counts as the one before.
CLOSE = {
    "mean_tractive_force_n": {"rel": 0.02},
    "slip_work_j": {"rel": 0.03},
    "flat_energy_j": {"rel": 0.05},
    "brake_delay_s": {"abs": 0.021},
    "response_time_s": {"abs": 0.03},
    "rollback_m": {"abs": 1e-3},
    "travelled_m": {"abs": 1e-3},
    "stop_error_m": {"abs": 1e-3},
}
SHORT_LINE = ["train=emu-2car", "track={stops: [0 m, 100 m, 180 m]}", "dwell=3 s", "expect={}"]
SLOW = {"marks": pytest.mark.slow}
BRIEF_LOCK = "faults=[{at: 3.03 s, adhesion: {axles: [2], friction: 0.001}}, {at: 3.75 s, adhesion: {axles: [2]}}]"


def thinned(scenario, items, path):
    """As scored while it was written, and from the file."""
    live = Result(scenario, "realtime", recorded(items, scenario, path))
    assert Result(scenario, "realtime", Recording(path).items()).summary() == live.summary()
    return live


def assert_scored_alike(thin, whole):
    for key, value in whole.metrics.items():
        assert thin.metrics[key] == (value and pytest.approx(value, **CLOSE.get(key, {"rel": 1e-6}))), key
    for key in ("verdict", "warnings", "digest", "timing", "stops", "events"):
        assert thin.summary()[key] == whole.summary()[key], key


def railhil(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def stop():
    scenario = load_scenario("service-stop", [*STOP, "control.deceleration.regeneration=false", "recording.rate=10 Hz"])
    return scenario, list(run_inline(scenario))


@pytest.fixture(scope="module")
def file(stop, tmp_path_factory):
    path = tmp_path_factory.mktemp("thinned") / "run.mcap"
    thinned(*stop, path)
    return path


def test_a_lock_between_two_recorded_ticks_is_scored_in_full(tmp_path):
    changes = [*STOP, "start.speed=20 km/h", "driver=[{at: 1 s, brake: emergency}]", "control.slide.law=off"]
    scenario = load_scenario("service-stop", [*changes, BRIEF_LOCK, "recording.rate=1 Hz"])
    items = list(run_inline(scenario))
    thin = thinned(scenario, items, tmp_path / "run.mcap")
    assert 0 < thin.metrics["max_lock_time_s"] < 0.9 and thin.omitted_ticks > len(items) / 2
    assert_scored_alike(thin, Result(scenario, "realtime", items))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("leaf-stop", ["train=emu-2car", "until=6 s", "recording.rate=4 Hz"]),
        ("induced-slip", ["recording.rate=5 Hz"]),
        pytest.param("hill-start", ["recording.rate=2 Hz"], **SLOW),
        pytest.param("sanded-stop", ["recording.rate=25 Hz"], **SLOW),
        pytest.param("burst-pipe", ["until=20 s", "recording.rate=1 Hz"], **SLOW),
        pytest.param("fastest-run", [*SHORT_LINE, "recording.rate=10 Hz"], **SLOW),
        pytest.param(
            "service-stop",
            [*STOP, "until=4 s", "rate=1000 Hz", "control.deceleration.rate=100 Hz", "recording.rate=50 Hz"],
            **SLOW,
        ),
        ("service-stop", [*STOP, "faults=[{at: 2.03 s, service_lost: slide}]", "until=4 s", "recording.rate=2 Hz"]),
    ],
)
def test_figures_and_verdicts_are_those_of_the_full_rate(name, changes, tmp_path):
    scenario = load_scenario(name, changes)
    items = list(run_inline(scenario))
    thin = thinned(scenario, items, tmp_path / "run.mcap")
    assert thin.omitted_ticks
    assert_scored_alike(thin, Result(scenario, "realtime", items))


def test_on_boards_the_sensors_say_which_ticks_matter(stop, tmp_path):
    scenario, items = stop[0], copy.deepcopy(stop[1])
    ticks = [item for item in items if isinstance(item, Tick)]
    for tick in ticks[200:]:
        tick.actuation.source = "hardware"
    for tick in ticks[603:606]:
        tick.state.motion.axle_speed[1] = 0.0
    for tick in ticks[701:708]:
        tick.actuation.timing = Timing(late=True, late_services=["slide"])
    thin = thinned(scenario, items, tmp_path / "run.mcap")
    assert (thin.metrics["max_lock_time_s"], thin.timing["late_ticks"]) == (0.03, 7)
    assert_scored_alike(thin, Result(scenario, "realtime", items))


def test_the_recorder_keeps_the_same_frames_however_they_come(stop, file):
    scenario, items = stop
    encoder, chance, entries = Encoder("inline"), random.Random(1), []
    for tick in (item for item in items if isinstance(item, Tick)):
        for stream, frame in (
            {"state": tick.state, "actuation": tick.actuation, "truth": tick.truth} | tick.commands
        ).items():
            entries.append((tick.index, stream, encoder.encode(frame, "inline", tick.index)))
    entries.sort(key=lambda entry: entry[0] + chance.uniform(0, 150))
    sieve = Sieve(scenario)
    kept = [entry for start in range(0, len(entries), 70) for entry in sieve.sift(entries[start : start + 70])]
    written = [(tick, stream, data) for stream, tick, data in frames_in(file) if stream not in ("scenario", "events")]
    assert sorted(kept + sieve.rest()) == sorted(written)


def test_ticks_that_lack_a_frame_or_have_a_senseless_one_are_kept(stop, tmp_path):
    scenario, items = stop[0], list(stop[1])
    row = next(row for row, item in enumerate(items) if isinstance(item, Tick) and item.index == 733)
    hollow = replace(items[row].truth, wheel_speed=items[row].truth.wheel_speed[:3])
    for number, (truth, cause) in enumerate([(None, "truth on 1 of"), (hollow, "truth frame of tick 733")]):
        items[row] = replace(items[row], truth=truth)
        list(recorded(items, scenario, path := tmp_path / f"{number}.mcap"))
        assert cause in Result(scenario, "inline", Recording(path).items()).rig_failure


def test_a_gap_is_told_from_a_thinned_stretch(file, tmp_path):
    recording = Recording(file)
    lacking = RecordingFile(tmp_path / "run.mcap", recording.run, recording.scenario.period)
    for frame in list(frames_in(file))[1:]:
        if frame.tick != 50:
            lacking.write(*frame)
    lacking.close()
    result = Result(recording.scenario, "inline", Recording(tmp_path).items())
    assert result.exit_code == 3 and "lacks 10 of" in result.verdict
    assert [event.text for event in result.events if event.kind == "gap"] == ["the recording lacks ticks 41 to 50"]


def test_replay_says_why_it_cannot(file):
    done = railhil("replay", file)
    assert done.exit_code == 3 and "recorded at 10 Hz and ran at 100 Hz" in done.output


def test_export_has_a_row_for_each_tick_that_was_kept(file, tmp_path):
    assert railhil("export", file, "--csv", tmp_path / "run.csv").exit_code == 0
    with (tmp_path / "run.csv").open() as text:
        ticks = [round(100 * float(row["time [s]"])) for row in csv.DictReader(text)]
    assert ticks == [item.index for item in Recording(file).items() if isinstance(item, Tick)]


def test_estimate_finds_what_the_run_found(stop, file, tmp_path):
    done = railhil("estimate", file, "--json", "--out", tmp_path)
    found, live = json.loads(done.output), Result(stop[0], "inline", stop[1]).summary()["stops"]
    assert (done.exit_code, found["complete"]) == (0, True) and "recorded at 10 Hz" in found["notes"][0]
    for car, then in zip(found["stops"][0]["cars"], live[0]["cars"], strict=True):
        assert car["brake_force_n"] == pytest.approx(then["brake_force_n"], rel=0.02)
        assert car["diagnosis"] == then["diagnosis"]


def test_a_recording_of_one_tick_a_second_clears_no_brake(stop, tmp_path):
    scenario = load_scenario("service-stop", [*STOP, "recording.rate=1 Hz"])
    list(recorded(stop[1], scenario, tmp_path / "run.mcap"))
    found = json.loads(railhil("estimate", tmp_path / "run.mcap", "--json", "--out", tmp_path / "out").output)
    assert not found["complete"] and "too seldom" in " ".join(found["notes"])


def test_the_forecast_is_a_little_under_the_size(stop, file, tmp_path):
    scenario = stop[0].model_copy(update={"until": stop[1][-1].ticks / 100})
    assert not lack_of_room(scenario, tmp_path, limit=file.stat().st_size)
    assert lack_of_room(scenario, tmp_path, limit=file.stat().st_size / 3)


@pytest.mark.parametrize("rate", ["30 Hz", "200 Hz", "1000 Hz"])
def test_a_rate_that_is_no_whole_fraction_is_refused(rate):
    with pytest.raises(InputError, match=r"recording\.rate.*100 Hz divided by a whole number"):
        load_scenario("service-stop", [f"recording.rate={rate}"])
