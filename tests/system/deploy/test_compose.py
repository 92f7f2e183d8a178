"""`make up` in a copy of the checkout, on a real Docker engine. The tests share one rig, and the last takes it down."""

import json
import os
import shutil
import sys

import pytest

from railhil_services.runtime.options import SERVICES
from railhil_services.runtime.scheduling import SERVER_PRIORITY
from support.rigs import RAILHIL, SHORT_STOP, eventually, railhil, sets
from system.deploy.docker_engine import Engine, missing_programs
from system.deploy.images import ROOT

pytestmark = pytest.mark.containers

CONTAINERS = {f"railhil-{role}-1" for role in (*SERVICES, "redis", "prometheus", "grafana")}
OFFLINE = "BUILD_FLAGS=--network=none --build-arg PIP_NO_INDEX=1 --build-arg PIP_FIND_LINKS=/wheels"
_FETCH = "import sys, urllib.request as u; print(u.build_opener(u.ProxyHandler({})).open(sys.argv[1]).read().decode())"


class Lab:
    def __init__(self, engine, checkout):
        self.engine, self.checkout = engine, checkout

    def make(self, *arguments, check=True):
        return self.engine.run("make", "--directory", self.checkout, OFFLINE, *arguments, check=check)

    def railhil(self, *arguments, check=True):
        secrets = f"RAILHIL_SECRETS={self.checkout}/deploy/secrets"
        return self.engine.run("env", secrets, *RAILHIL, *arguments, "--rig", "127.0.0.1:50051", check=check)

    def wait_until_ready(self):
        def ready():
            status = self.railhil("status", "--json", check=False)
            return status.returncode == 0 and len(json.loads(status.stdout)["nodes"]) == len(SERVICES)

        eventually(ready, patience=180)

    def containers(self, *filters):
        listed = self.engine.docker("ps", "--all", "--format={{.Names}} {{.ID}}", *filters).stdout
        return dict(line.split() for line in listed.splitlines())

    def prometheus(self, path):
        done = self.engine.run(sys.executable, "-c", _FETCH, f"http://127.0.0.1:9090/api/v1/{path}", check=False)
        return done.returncode == 0 and json.loads(done.stdout)["data"]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    if os.geteuid() != 0 or missing_programs():
        pytest.skip(f"needs root, and these programs: {missing_programs()}")
    checkout = tmp_path_factory.mktemp("checkout")
    for folder in ("core", "twin", "services", "lab", "deploy"):
        leave = shutil.ignore_patterns("__pycache__", *(["secrets"] if folder == "deploy" else []))
        shutil.copytree(ROOT / folder, checkout / folder, ignore=leave)
    for file in ("Makefile", ".dockerignore", "pyproject.toml", "constraints.txt", "README.md"):
        shutil.copy(ROOT / file, checkout)
    with Engine.started(tmp_path_factory.mktemp("docker")) as engine:
        lab = Lab(engine, checkout)
        assert "make up REALTIME=1" in lab.make("up").stdout
        lab.wait_until_ready()
        yield lab


def test_a_stop_completes_over_tls_and_its_results_come_home(lab, tmp_path):
    stop = ("run", "service-stop", "--json", *sets(SHORT_STOP))
    inline = json.loads(railhil(*stop, "--clock", "inline", "--out", tmp_path / "inline").stdout)
    # In real time, ten containers without priority on a busy machine can trip the plant's watchdog.
    summary = json.loads(lab.railhil(*stop, "--clock", "lockstep", "--out", tmp_path / "stop").stdout)
    assert summary["passed"]
    assert summary["metrics"]["stop_distance_m"] == pytest.approx(inline["metrics"]["stop_distance_m"], rel=1e-3)
    assert {file.name for file in (tmp_path / "stop").iterdir()} == {"report.html", "run.mcap", "summary.json"}


def test_prometheus_scrapes_every_service_and_no_container_has_crashed(lab):
    eventually(lambda: (up := lab.prometheus("query?query=up==1")) and len(up["result"]) == len(SERVICES))
    assert {group["interval"] for group in lab.prometheus("rules")["groups"]} == {2}
    states = lab.engine.docker("inspect", "--format={{.State.Status}} {{.RestartCount}}", *CONTAINERS).stdout
    assert set(states.splitlines()) == {"running 0"}


def test_real_time_priority_is_granted_or_else_refused_before_the_rig_is_touched(lab):
    before = lab.containers()
    done = lab.make("up", "REALTIME=1", check=False)
    print(done.stderr)
    if done.returncode == 0:
        policy = lab.engine.docker("exec", "railhil-redis-1", "chrt", "--pid", "1").stdout
        assert "SCHED_FIFO" in policy
        assert policy.split()[-1] == str(SERVER_PRIORITY)
        lab.engine.docker("exec", "railhil-gateway-1", "chrt", "--fifo", SERVER_PRIORITY, "true")
    else:
        assert "refuses real-time priority" in done.stderr
        assert "operation not permitted" in done.stderr.lower()
        assert lab.containers("--filter=status=running") == lab.containers() == before


def test_a_second_up_replaces_every_container_takes_new_secrets_and_keeps_the_recordings(lab):
    lab.engine.docker("exec", "railhil-recorder-1", "touch", "/recordings/kept")
    before = lab.containers()
    shutil.rmtree(lab.checkout / "deploy/secrets")
    lab.make("up")
    after = lab.containers()
    assert before.keys() == after.keys() == CONTAINERS
    assert set(before.values()).isdisjoint(after.values())
    lab.wait_until_ready()
    lab.engine.docker("exec", "railhil-recorder-1", "ls", "/recordings/kept")


def test_down_removes_the_containers_and_not_the_recordings(lab):
    lab.make("down")
    assert lab.containers() == {}
    assert "railhil_recordings" in lab.engine.docker("volume", "ls").stdout
