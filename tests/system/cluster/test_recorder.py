"""The recorder when it is killed, when its files grow, and when its disk is full."""

import resource

import psutil
import pytest

from railhil_lab.recording import Recording
from railhil_lab.recording.ticks import Tick
from railhil_services.recorder.store import make_room, segments
from support.rigs import COASTING, SHORT_STOP, Bench, eventually


@pytest.fixture(scope="module")
def module_bench(tmp_path_factory):
    with Bench.started(tmp_path_factory.mktemp("bench"), recordings_limit=8) as rig:
        yield rig


@pytest.mark.slow
def test_a_killed_recorder_leaves_a_file_that_opens_and_the_gap_is_told(bench):
    bench.start(COASTING, "realtime")
    bench.reach(2.0)
    seen = bench.client.snapshot("recorder").tick
    bench.cluster.children["recorder"].kill()
    (cut_short,) = segments(bench.cluster.recordings, bench.run_id)
    assert sum(isinstance(item, Tick) for item in Recording(cut_short).items()) >= seen - 100
    bench.cluster.start("recorder")
    eventually(lambda: len(segments(bench.cluster.recordings, bench.run_id)) == 2)
    bench.client.stop()
    result = bench.finish()
    # A late estimate may split the gap in two.
    assert {event.role for event in result.events if event.kind == "gap"} == {"recorder"}
    assert result.timing["ticks"] < result.ending.ticks
    assert not result.ending.failure


@pytest.mark.slow
def test_files_rotate_without_losing_a_tick(bench):
    bench.start([*SHORT_STOP, "until=24 s"])  # a file grows by whole chunks, which are larger on a faster machine
    result = bench.finish()
    assert len(segments(bench.cluster.recordings, bench.run_id)) > 2
    assert result.passed
    assert result.timing["ticks"] == 2401


@pytest.mark.slow
def test_thinned_files_rotate_without_losing_a_tick(bench):
    bench.start([*SHORT_STOP, "until=24 s", "recording.rate=50 Hz"])
    result = bench.finish()
    assert len(segments(bench.cluster.recordings, bench.run_id)) > 1
    assert result.passed and result.omitted_ticks > 1000
    assert result.timing["ticks"] == 2401


def test_only_the_recorders_own_oldest_files_are_deleted(tmp_path):
    names = [f"b.{10**18}.mcap", f"a.{10**18 + 1}.mcap", f"a.{10**18 + 2}.mcap", "mine.mcap"]
    for name in names:
        (tmp_path / name).write_bytes(bytes(100))
    assert make_room(tmp_path, 250) == 200
    assert {path.name for path in tmp_path.iterdir()} == set(names[1:])


@pytest.mark.slow
def test_a_full_disk_never_touches_control(bench):
    recorder = bench.cluster.children["recorder"]
    psutil.Process(recorder.pid).rlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))  # writes then fail as on a full disk
    bench.start(SHORT_STOP)
    result = bench.finish()
    status = bench.client.status()
    assert (status.run.outcome, status.run.failure, status.fallbacks) == ("stopped", "", [])
    assert "the recording lacks" in result.rig_failure
    assert recorder.alive
    recorder.kill()
