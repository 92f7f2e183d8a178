"""One timed run of the rig, or of a baseline."""

import contextlib
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railhil.control.roles import CONTROLLERS
from railhil.errors import RigError
from railhil.frames import Floats
from railhil.model.loading import load_scenario
from railhil.model.scenario import Scenario
from railhil.v1.frames_pb2 import PHASE_ENDED
from railhil_lab.benchmark import ring
from railhil_lab.client import RigClient
from railhil_lab.cluster import awake
from railhil_lab.cluster.child import Child
from railhil_lab.cluster.embedded import EmbeddedServer
from railhil_lab.cluster.launcher import SERVICE_VARIABLES
from railhil_lab.cluster.local import LocalCluster
from railhil_lab.recording import Recording
from railhil_lab.recording.ticks import Tick
from railhil_services.runtime import link, streams
from railhil_services.runtime.options import REDIS_VARIABLE

RAILHIL = [sys.executable, "-m", "railhil_lab"]

_CYCLE = 40.0  # s of the loop's scenario: half braking, half pulling
_POLL = 0.5  # s
_SETTLING_TIME, _SETTLING_RATE = 15.0, 200.0  # s, Hz


class Loop(NamedTuple):
    started: Floats
    jitters: Floats
    latencies: Floats
    late: int
    stolen: float  # s of CPU time that a virtual machine's host kept from it
    late_while_stolen: int = 0  # to within one poll, and for the rig only

    @property
    def late_percent(self) -> float:
        return 100 * self.late / len(self.started)

    @property
    def rate(self) -> float:
        return (len(self.started) - 1) / float(self.started[-1] - self.started[0])


def working(seconds: float, rate: float = 100.0, overrides: Iterable[str] = ()) -> Scenario:
    """The six-car unit brakes and pulls in turn, so that no tick is an idle one."""
    starts = np.arange(0, seconds, _CYCLE).tolist()
    steps = ", ".join(f"{{at: {at} s, brake: 0.8 m/s2}}, {{at: {at + _CYCLE / 2} s, traction: 1}}" for at in starts)
    changes = [f"driver=[{steps}]", f"until={seconds} s", f"rate={rate} Hz", "track={}", "faults=[]", "expect={}"]
    return load_scenario("service-stop", [*changes, "start.speed=110 km/h", *overrides])


@contextlib.contextmanager
def rig(
    workspace: Path, laws: Mapping[str, str] | None = None, io: str | None = None, emulate: Scenario | None = None
) -> Iterator[tuple[LocalCluster, RigClient]]:
    with (
        tempfile.TemporaryDirectory(dir=workspace) as folder,
        LocalCluster(Path(folder), laws=laws, io=io, emulate=emulate) as cluster,
        cluster.client() as client,
    ):
        cluster.cores.keep_awake(True)
        yield cluster, client


def run_rig(cluster: LocalCluster, client: RigClient, scenario: Scenario, clock: str = "realtime") -> Loop:
    cluster.keep_time(clock == "realtime")
    run_id = client.start(scenario, clock)
    polls = [(_stolen(), 0)]
    while True:
        time.sleep(_POLL)
        status = client.status()
        polls.append((_stolen(), status.late_ticks))
        if status.run.phase == PHASE_ENDED:
            break
    if status.run.failure:
        raise RigError(status.run.failure)
    stolen, late = np.diff(polls, axis=0).T
    timings = [tick.actuation.timing for tick in recorded_ticks(cluster, client, run_id) if tick.actuation]
    started, jitters, latencies = np.array([(t.started, t.jitter, t.latency) for t in timings]).T
    return Loop(started, jitters, latencies, sum(t.late for t in timings), stolen.sum(), int(late[stolen > 0].sum()))


@contextlib.contextmanager
def settled_cores(workspace: Path, progress: Callable[[str], None]) -> Iterator[None]:
    """Lets a first run decide whether the cores are kept awake, and then holds the rig and its baselines to that."""
    if awake.policy() is not awake.Policy.IF_IT_HELPS:
        yield
        return
    progress("Finding out whether to keep the cores awake")
    with rig(workspace) as (cluster, client):
        run_rig(cluster, client, working(_SETTLING_TIME, _SETTLING_RATE))
    os.environ[awake.AWAKE_VARIABLE] = str(int(awake.helped_lately()))
    try:
        yield
    finally:
        del os.environ[awake.AWAKE_VARIABLE]


def recorded_ticks(cluster: LocalCluster, client: RigClient, run_id: str) -> Iterator[Tick]:
    with tempfile.TemporaryDirectory(dir=cluster.recordings) as folder:
        for path in client.download(run_id, Path(folder)):
            yield from (item for item in Recording(path).items() if isinstance(item, Tick))


def _stolen() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def frame_sizes(cluster: LocalCluster) -> dict[str, int]:
    """Of the last frames that the rig wrote."""
    with link.client(cluster.url) as redis:
        names = ["state", "actuation", "sensors", "truth", *CONTROLLERS]
        return {name: len(redis.xrevrange(streams.key(cluster.name, name), count=1)[0][1][b"frame"]) for name in names}


def cpu_times(cluster: LocalCluster) -> dict[str, float]:
    """The seconds for which each process's main thread has run."""
    children = [*cluster.children.values(), *([cluster.server.child] if cluster.server else [])]
    return {child.name: int(Path(f"/proc/{child.pid}/schedstat").read_text().split()[0]) / 1e9 for child in children}


def run_ring(shape: ring.Shape) -> Loop:
    command, numbers = [sys.executable, "-P", "-m", ring.__name__], [json.dumps(shape)]
    before = _stolen()
    with contextlib.ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="railhil-")))
        server = EmbeddedServer(folder)
        cleanup.callback(server.child.stop)
        server.keep_time(shape.rate > 0)
        cores = awake.Cores()
        cores.keep_awake(True)
        cleanup.callback(cores.keep_awake, False)
        variables = SERVICE_VARIABLES | {REDIS_VARIABLE: server.quickest_url if shape.lean else server.url}
        for role in ring.HOPS if shape.sizes else ():
            cleanup.callback(Child.running(role, [*command, role, *numbers], folder / "followers.log", variables).kill)
        leader = Child.running("leader", [*command, "leader", *numbers], folder / "leader.log", variables)
        cleanup.callback(leader.kill)
        if leader.wait(2 * shape.seconds + 60, pause=0.5) != 0:
            raise RigError(f"the baseline did not finish: {leader.last_words}")
        found = json.loads(leader.last_words)
    started, jitters, latencies = (np.array(found[name]) for name in ("started", "jitters", "latencies"))
    return Loop(started, jitters, latencies, found["late"], _stolen() - before)
