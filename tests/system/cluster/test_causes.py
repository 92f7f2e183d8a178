"""A rig that cannot work says why, and a law that hangs is started again."""

import contextlib
import shutil
import signal
import subprocess

import pytest

from railhil.errors import RigError
from railhil.model.loading import load_scenario
from railhil.v1.services_pb2 import Node
from railhil_lab.api import Rig, RigClient
from railhil_lab.cluster import hangs
from railhil_lab.cluster.embedded import free_port
from railhil_lab.cluster.local import LocalCluster
from railhil_services.runtime import link
from railhil_services.runtime.credentials import Credentials
from support.certificates import make_secrets
from support.proxy import Proxy
from support.rigs import COASTING, RAILHIL, eventually


@contextlib.contextmanager
def spoiled(cluster, how):
    redis = link.client(cluster.url)
    if how == "full":
        redis.config_set("maxmemory", 1)
        yield
        redis.config_set("maxmemory", 0)
    elif how == "replica":
        redis.replicaof("127.0.0.1", free_port())
        yield
        redis.replicaof("NO", "ONE")
    else:
        (blocked := cluster.folder / "dump.rdb").mkdir()
        redis.config_set("save", "3600 1")
        redis.bgsave()
        yield
        redis.config_set("save", "")
        shutil.rmtree(blocked)


@pytest.mark.parametrize(("how", "cause"), [("full", "is full"), ("replica", "read-only replica"), ("disk", "MISCONF")])
def test_a_redis_that_will_not_write_is_not_called_unreachable(bench, tmp_path, how, cause):
    with spoiled(bench.cluster, how):
        eventually(lambda: cause in bench.client.status().redis_problem)
        for attempt in (
            bench.start,
            lambda: Rig(bench.cluster.address).run("service-stop", out=tmp_path),
            LocalCluster(tmp_path, redis=bench.cluster.url).__enter__,
        ):
            with pytest.raises(RigError, match=cause):
                attempt()
    eventually(lambda: not bench.client.status().redis_problem)


def test_a_port_with_no_gateway_behind_it_yet_is_not_blamed_on_a_certificate(bench, tmp_path):
    credentials = Credentials.load(make_secrets(tmp_path))
    with Proxy(bench.cluster.address) as proxy, RigClient(proxy.address, credentials) as client:
        proxy.break_with("reset")
        with pytest.raises(RigError, match="may still be starting") as failure:
            client.status()
    assert "certificate" not in str(failure.value)
    with RigClient(bench.cluster.address, credentials) as client, pytest.raises(RigError) as failure:
        client.status()
    assert "certificate" not in str(failure.value)


def test_a_silent_law_has_hung_only_if_it_was_seen_and_redis_works(monkeypatch):
    monkeypatch.setattr(hangs, "_LONGEST_ABSENCE", 0.0)
    watch, gateway, laws = hangs.Hangs(), Node(role="gateway", pid=1, healthy=True), {"slide": 2, "estimator": 3}
    looks = [[gateway, Node(pid=2)], [], [], [gateway], [gateway]]
    assert [watch.among(laws, nodes) for nodes in looks] == [[], [], [], [], ["slide"]]


@pytest.mark.slow
def test_up_restarts_a_law_that_never_returns(tmp_path):
    law = "import time\nclass Law:\n    def __init__(self, *_): pass\n    def step(self, state): time.sleep(1e6)\n"
    (tmp_path / "stuck.py").write_text(law)
    command = [*RAILHIL, "up", "--listen", "127.0.0.1:0", "--law", "slide=stuck.py:Law"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as up:
        try:
            with RigClient(next(line for line in up.stdout if "Ready" in line).split()[-1]) as client:
                client.start(load_scenario("service-stop", [*COASTING, "until=0.5 s"]))
                assert next(up.stdout).startswith("slide had hung")
                eventually(lambda: any(n.role == "slide" and n.healthy for n in client.status(with_nodes=True).nodes))
        finally:
            up.send_signal(signal.SIGINT)
