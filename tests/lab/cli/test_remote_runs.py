"""A run on a rig that is up, when its client or the way to it is lost."""

import json
import re
import resource
import signal
import subprocess
import time

import psutil
import pytest

from railhil.errors import RigError
from railhil.model.loading import load_scenario
from railhil.v1.frames_pb2 import PHASE_ENDED, PHASE_PAUSED
from railhil_lab.api import Rig, RigClient
from railhil_lab.client import download
from railhil_lab.running.interrupts import Interrupted
from railhil_lab.running.runner import Runner
from railhil_services.gateway import attendance
from railhil_services.recorder.store import recorded_runs, segments
from support.proxy import Proxy
from support.rigs import COASTING, RAILHIL, SHORT_STOP, Bench, eventually, railhil, sets

SLOWLY = [*COASTING, "start.speed=8 km/h", "rate=50 Hz"]


@pytest.fixture(scope="module")
def module_bench(tmp_path_factory):
    with Bench.started(tmp_path_factory.mktemp("bench"), recordings_limit=32) as rig:
        yield rig


@pytest.fixture
def proxy(bench):
    with Proxy(bench.cluster.address) as forwarded:
        yield forwarded


def ended(bench):
    return eventually(lambda: (status := bench.client.status()).run.phase == PHASE_ENDED and status)


def started(bench, address, out, overrides):
    before = bench.client.status().run.run_id
    command = [*RAILHIL, "run", "service-stop", "--rig", address, "--out", str(out), *sets(overrides)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    eventually(lambda: (status := bench.client.status()).run.run_id != before and status.time > 0.5)
    return process


@pytest.mark.slow
def test_a_run_rides_out_ten_seconds_of_silence_and_ctrl_c_ends_an_endless_one(bench, proxy, tmp_path):
    process = started(bench, proxy.address, tmp_path, SLOWLY)
    proxy.break_with("silence", 10)
    assert not bench.reach(17).run.failure
    process.send_signal(signal.SIGINT)
    output, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "trying again" in errors and "Downloading" in errors
    assert "PASSED" in output and "Timing: " in output


@pytest.mark.slow
def test_a_lost_client_s_train_is_braked_to_rest_although_others_watch(bench, proxy, tmp_path):
    process = started(bench, proxy.address, tmp_path / "run", SLOWLY)
    proxy.break_with("reset")
    run = ended(bench).run
    assert (run.outcome, run.failure) == ("stopped", "the run's client was silent for 15 s")
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 3
    assert f"railhil stop --rig {proxy.address}" in errors and f"railhil fetch {run.run_id}" in errors
    fetched = railhil("fetch", "--rig", bench.cluster.address, "--out", tmp_path / "home", "--json")
    summary = json.loads(fetched.stdout)
    assert (fetched.returncode, summary["verdict"]) == (3, f"RIG FAILED: {run.failure}")
    assert abs(summary["metrics"]["final_speed_mps"]) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("attended", [False, True])
def test_a_started_run_outlives_its_client_unless_it_is_attended(bench, attended):
    with RigClient(bench.cluster.address) as client:
        client.start(load_scenario("service-stop", SLOWLY), "lockstep", attended=attended)
        bench.reach(0.1)
        client.pause()
    time.sleep(attendance.LONGEST_SILENCE + 1)
    run = (ended(bench) if attended else bench.client.status()).run
    assert (run.phase, run.outcome) == ((PHASE_ENDED, "stopped") if attended else (PHASE_PAUSED, ""))


def test_a_start_whose_reply_is_lost_starts_one_run(bench, proxy, tmp_path):
    def lose_the_reply(data, from_server):
        if from_server and not lost and set(re.findall(rb"\d{8}-\d{6}-\w{6}", data)) - {before.encode()}:
            lost.append(data)
            proxy.break_with("reset", 0.5)

    lost, before, known = [], bench.client.status().run.run_id, recorded_runs(bench.cluster.recordings)
    proxy.on_data = lose_the_reply
    run = Rig(proxy.address).run("service-stop", {"until": "0.3 s"}, out=tmp_path)
    assert lost and run.summary["outcome"] == "time"
    assert run.warnings == run.summary["warnings"]
    assert recorded_runs(bench.cluster.recordings)[1:] == known


def test_ctrl_c_in_a_program_stops_its_run(bench, tmp_path):
    def press_ctrl_c(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Runner(rig=bench.cluster.address, progress=press_ctrl_c).run(load_scenario("service-stop", SLOWLY), tmp_path)
    assert ended(bench).run.outcome == "aborted"


@pytest.mark.slow
def test_stop_ends_another_operator_s_paused_run_and_fetch_scores_any_run(bench, tmp_path):
    bench.start(SHORT_STOP)
    first, address = bench.finish(), bench.cluster.address
    with RigClient(address, operator="someone else") as other:
        run_id = other.start(load_scenario("service-stop", SLOWLY))
        bench.reach(0.1)
        other.pause()
    early = railhil("fetch", "--rig", address, cwd=tmp_path)
    assert (early.returncode, "railhil stop" in early.stderr) == (3, True)
    stopped = railhil("stop", "--rig", address)
    assert (stopped.returncode, f"railhil fetch {run_id}" in stopped.stdout) == (0, True)
    assert bench.client.status().run.outcome == "aborted"
    again = railhil("stop", "--rig", address)
    assert (again.returncode, again.stdout) == (0, "No run is under way.\n")
    older = railhil("fetch", bench.run_id, "--rig", address, "--out", tmp_path / "older", "--json")
    assert (older.returncode, json.loads(older.stdout)) == (0, first.summary())
    unknown = railhil("fetch", "nonsense", "--rig", address, cwd=tmp_path)
    assert (unknown.returncode, run_id in unknown.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["older"]


@pytest.mark.slow
def test_a_download_resumes_obeys_ctrl_c_and_gives_up_on_a_frozen_recorder(bench, proxy, tmp_path, monkeypatch):
    def drop_now_and_then(data, from_server):
        passed.append(len(data))
        if sum(passed) > 2**20:
            passed.clear()
            proxy.break_with("reset", 0.1)

    bench.start([*SHORT_STOP, "start.speed=100 km/h", "until=20 s"])
    bench.finish()
    passed, counts, proxy.on_data = [], [], drop_now_and_then
    with RigClient(proxy.address) as client:
        files = client.download(bench.run_id, tmp_path, lambda received, size: counts.append(received))
    originals = segments(bench.cluster.recordings, bench.run_id)
    assert len(files) > 1 and counts == sorted(set(counts)) and counts[-1] > 2 * 2**20
    assert [file.read_bytes() for file in files] == [file.read_bytes() for file in originals]

    recorder, pressed_at = bench.cluster.children["recorder"], time.monotonic() + 0.3
    recorder.process.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(Interrupted):
            bench.client.download(bench.run_id, tmp_path, interrupted=lambda: time.monotonic() > pressed_at)
        monkeypatch.setattr(download, "_LONGEST_SILENCE", 1.0)
        with pytest.raises(RigError, match="the recorder has sent nothing"):
            bench.client.download(bench.run_id, tmp_path)
    finally:
        recorder.kill()


def test_a_run_that_will_outgrow_the_limit_is_warned_of_at_its_start(bench, tmp_path):
    warned = []
    runner = Runner(rig=bench.cluster.address, warn=warned.append, interrupted=lambda: bool(warned))
    result, _ = runner.run(load_scenario("service-stop", [*COASTING, "until=600 s"]), tmp_path)
    assert len(warned) == 1 and "recordings limit of 32 MiB" in warned[0]
    assert warned[0] in result.warnings


def test_a_recorder_that_cannot_write_refuses_the_run_before_it_begins(bench, tmp_path):
    recorder = bench.cluster.children["recorder"]
    psutil.Process(recorder.pid).rlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    try:
        with pytest.raises(RigError, match=r"recorder is not ready: it cannot write to .*recordings: file too large"):
            Rig(bench.cluster.address).run("service-stop", out=tmp_path)
    finally:
        recorder.kill()
    assert bench.client.status().run.ticks == 0
