"""Real rigs for tests, and ways to wait on them that do not depend on the machine's speed."""

import contextlib
import subprocess
import sys
import time
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

from railhil.model.loading import load_scenario
from railhil.v1.frames_pb2 import PHASE_ENDED
from railhil_lab.cluster.local import LocalCluster
from railhil_lab.recording import Recording, join_segments
from railhil_lab.scoring.result import Result

RAILHIL = [sys.executable, "-m", "railhil_lab"]
# No test may depend on how fast the machine is.
ANY_TIMING = ["timing={degraded_above: 100 percent, failed_above: 100 percent, fail_safe_time: 1 h}"]
SHORT_STOP = ["start.speed=18 km/h", "driver.0.at=0.2 s", "faults=[]", "expect={}", *ANY_TIMING]
COASTING = ["start.speed=18 km/h", "track={}", "driver=[]", "faults=[]", "expect={}", "until=never", *ANY_TIMING]


def railhil(*arguments, timeout=240, **options):
    return subprocess.run([*RAILHIL, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options)


def sets(overrides):
    return [part for override in overrides for part in ("--set", override)]


def eventually(condition, patience=90.0):
    """The condition's first true value. The patience only keeps a broken test from hanging."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


class Bench:
    """A local cluster with a client, which leaves the rig as it found it."""

    def __init__(self, cluster, folder):
        self.cluster = cluster
        self.client = cluster.client()
        self.folder = folder

    @classmethod
    @contextlib.contextmanager
    def started(cls, folder, **options):
        with LocalCluster(folder / "recordings", **options) as cluster:
            cluster.keep_time(True)
            cluster.cores.keep_awake(True)
            bench = cls(cluster, folder)
            yield bench
            bench.client.__exit__()

    def start(self, overrides=SHORT_STOP, clock="lockstep", name="service-stop"):
        self.scenario, self.clock = load_scenario(name, overrides), clock
        self.run_id = self.client.start(self.scenario, clock)

    def reach(self, seconds):
        return eventually(lambda: (status := self.client.status()).time >= seconds and status)

    def finish(self):
        run = eventually(lambda: (run := self.client.status().run).phase == PHASE_ENDED and run)
        return self.result(run)

    def result(self, run):
        folder = self.folder / self.run_id
        folder.mkdir()
        run.scenario = self.scenario.to_json()
        join_segments(self.client.download(self.run_id, folder), run, self.scenario.period, folder / "run.mcap")
        return Result(self.scenario, self.clock, Recording(folder).items())

    def scrape(self, role):
        address = self.cluster.node(self.cluster.children[role]).metrics_address
        page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://{address}/metrics").read()
        return [sample for family in text_string_to_metric_families(page.decode()) for sample in family.samples]

    def restore(self):
        self.cluster.revive()
        self.cluster.wait_until_ready()
        if self.client.address != self.cluster.address:
            self.client.__exit__()
            self.client = self.cluster.client()
        if self.client.status().run.phase not in (0, PHASE_ENDED):
            self.client.stop()
            eventually(lambda: self.client.status().run.phase == PHASE_ENDED)
