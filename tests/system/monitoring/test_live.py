"""The deployed configuration, with only its addresses changed, in a real Prometheus beside a real rig."""

import contextlib
import json
import math
import shutil
import signal
import urllib.parse
import urllib.request
from pathlib import Path

import pytest
import yaml

from railhil.model.loading import load_scenario
from railhil.v1.frames_pb2 import PHASE_ENDED
from railhil_lab.cluster.child import Child
from railhil_lab.cluster.embedded import free_ports
from railhil_services.runtime import link, streams
from railhil_services.runtime.bus import FIELD
from railhil_services.runtime.options import SERVICES
from support.rigs import COASTING, SHORT_STOP, Bench, eventually

DEPLOY = Path(__file__).parents[3] / "deploy"

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("prometheus"), reason="needs prometheus")]


@contextlib.contextmanager
def prometheus(cluster, folder):
    """Yields a function from a query to the labels of its results that are numbers."""
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    for entry in config["scrape_configs"][0]["static_configs"]:
        entry["targets"] = [cluster.node(cluster.children[entry["labels"]["role"]]).metrics_address]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_ports(1)[0]}"
    flags = {
        "config.file": folder / "prometheus.yml",
        "storage.tsdb.path": folder / "db",
        "web.listen-address": address,
    }
    command = [shutil.which("prometheus"), *(f"--{flag}={value}" for flag, value in flags.items())]
    server = Child.running("prometheus", command, folder / "prometheus.log", {})
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ready():
        assert server.alive, server.last_words
        with contextlib.suppress(OSError), opener.open(f"http://{address}/-/ready", timeout=30):
            return True

    def query(text):
        with opener.open(f"http://{address}/api/v1/query?query={urllib.parse.quote(text)}", timeout=30) as page:
            return [row["metric"] for row in json.load(page)["data"]["result"] if math.isfinite(float(row["value"][1]))]

    try:
        eventually(ready)
        yield query
    finally:
        server.stop()


def run(bench, overrides, clock):
    bench.start(overrides, clock)
    return eventually(lambda: (now := bench.client.status().run).phase == PHASE_ENDED and now)


def test_prometheus_watches_a_rig_idle_braking_and_with_a_frozen_controller(tmp_path):
    with (
        Bench.started(tmp_path, name="rig", io="trdp-6car", emulate=load_scenario("service-stop")) as bench,
        prometheus(bench.cluster, tmp_path) as query,
    ):
        eventually(lambda: len(query("sum_over_time(up[1m]) >= 3")) == len(SERVICES))
        assert len(query("rig_role:railhil_lease_held:sum == 1")) == len(SERVICES)
        assert query("ALERTS") == []  # not even pending
        assert query('{exported_rig!=""} or {exported_role!=""}') == []

        with link.client(bench.cluster.url) as redis:  # rejected frames have no series before the first
            redis.xadd(streams.key("rig", "state"), {FIELD: b"\xff"})
        # On a busy machine a real-time run may trip, so it only has to tick. The stop is made in lockstep.
        assert run(bench, [*COASTING, "until=1 s"], "realtime").ticks > 1
        assert not run(bench, [*SHORT_STOP, "start.speed=30 km/h"], "lockstep").failure
        eventually(lambda: query("railhil_brake_diagnosis") and not query("ALERTS"))

        slide = bench.cluster.children["slide"].process
        slide.send_signal(signal.SIGSTOP)
        firing = eventually(lambda: query('ALERTS{alertstate="firing"}'))
        assert [(alert["alertname"], alert["rig"], alert["role"]) for alert in firing] == [
            ("RailhilServiceDown", "rig", "slide")
        ]
        slide.send_signal(signal.SIGCONT)
        eventually(lambda: not query("ALERTS"))

        # A series of ALERTS lasts only while its alert does, so each query is asked over the whole test.
        panels = json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
        queries = [target["expr"].replace("$rig", "rig") for panel in panels for target in panel.get("targets", ())]
        assert queries
        assert [text for text in queries if not query(f"last_over_time(({text})[5m:1s])")] == []
