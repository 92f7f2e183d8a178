"""What a service makes of frames and announcements that come out of order."""

import pytest

from railhil.v1.frames_pb2 import PHASE_ENDED, PHASE_PREPARING, PHASE_RUNNING, Run
from railhil_services.runtime import link, streams
from railhil_services.runtime.bus import Reader
from railhil_services.runtime.follower import Follower
from railhil_services.runtime.options import Options
from support.rigs import eventually

EARLIER, SAME_SECOND, CURRENT = "20260101-120000-ffffff", "20260101-120005-bbbbbb", "20260101-120005-aaaaaa"


class Listener(Follower):
    def prepare(self, run):
        pass

    def settle(self):
        pass  # it would freeze the collector of the process that runs the tests


@pytest.fixture
def follower(server):
    listener = Listener(Options(role="slide", redis=server.url), ["run"])
    listener.announced(Run(run_id=SAME_SECOND, phase=PHASE_RUNNING))
    listener.announced(Run(run_id=CURRENT, phase=PHASE_RUNNING))
    yield listener
    listener.close()


@pytest.mark.parametrize(
    ("ticks", "handled"),
    [
        ([0, 1, 900, 901, 2, 902, 903, 904, 3], [0, 1, 2, 3]),
        ([0, 1, 2, 0, 1, 2, 3], [0, 1, 2, 3]),
        ([0, *range(50, 56)], [0, 54, 55]),
        ([900, *range(50, 56)], [54, 55]),
        ([0, *range(900, 905), 1, 2], [0, 904, 1, 2]),
    ],
    ids=["from the future", "replayed", "a real gap", "a late start", "a long burst from the future"],
)
def test_the_count_of_ticks_survives_stray_frames(follower, ticks, handled):
    assert [tick for tick in ticks if follower.advance_to(tick)] == handled


@pytest.mark.parametrize("run_id", [EARLIER, SAME_SECOND, CURRENT])
def test_a_replayed_announcement_does_not_disturb_the_run(follower, run_id):
    follower.announced(Run(run_id=run_id, phase=PHASE_PREPARING))
    assert (follower.run.run_id, follower.run.phase) == (CURRENT, PHASE_RUNNING)


def test_a_run_that_has_ended_stays_ended(follower):
    for phase in (PHASE_ENDED, PHASE_RUNNING):
        follower.announced(Run(run_id=CURRENT, phase=phase))
    assert follower.run.phase == PHASE_ENDED


def test_a_late_reader_finds_the_run_behind_garbage_and_replays(server):
    runs = [(CURRENT, PHASE_RUNNING), (CURRENT, PHASE_PREPARING), (EARLIER, PHASE_RUNNING)]
    frames = [*(Run(run_id=run_id, phase=phase).SerializeToString() for run_id, phase in runs), b"\xff"]
    for frame in frames:
        link.client(server.url).xadd(streams.key("a", "run"), {"frame": frame})
    reader = Reader(server.url, "a", ["run"])
    assert eventually(lambda: reader.read(0.05))[0] == ("run", frames[0])
