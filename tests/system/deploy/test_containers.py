import json
import os
import shutil

import pytest

from railhil_services.runtime.options import SERVICES
from support.rigs import SHORT_STOP, eventually, railhil, sets
from system.deploy import images
from system.deploy.images import IMAGE, podman
from system.deploy.manifests import pods, render
from system.deploy.pods import PlayedRig

pytestmark = pytest.mark.containers


@pytest.fixture(scope="module", autouse=True)
def image():
    if os.geteuid() != 0 or not (shutil.which("podman") and shutil.which("mmdebstrap")):
        pytest.skip("needs root, podman and mmdebstrap")
    images.build()


@pytest.fixture(scope="module")
def inline_distance(tmp_path_factory):
    out = tmp_path_factory.mktemp("inline") / "run"
    done = railhil("run", "service-stop", "--clock", "inline", "--json", "--out", out, *sets(SHORT_STOP))
    return json.loads(done.stdout)["metrics"]["stop_distance_m"]


def test_the_kernel_is_loaded_from_the_image_and_not_compiled():
    done = podman(
        *("run", "--rm", "--read-only", "--network=none", "--env=NUMBA_DEBUG_CACHE=1", IMAGE),
        *("run", "service-stop", "--clock", "inline", *sets(SHORT_STOP)),
    )
    assert "[cache] data loaded" in done.stdout
    assert "[cache] data saved" not in done.stdout


class TestTwinOverlay:
    """These share one rig, and the last takes it apart."""

    @pytest.fixture(scope="class")
    @classmethod
    def rig(cls, tmp_path_factory):
        with PlayedRig.started(render("twin"), tmp_path_factory.mktemp("twin")) as rig:
            yield rig

    def test_a_stop_completes_and_its_results_come_home(self, rig, inline_distance):
        done = rig.railhil("run", "service-stop", "--json", "--out", "/tmp/stop", *sets(SHORT_STOP))
        summary = json.loads(done.stdout)
        print(summary["metrics"]["stop_distance_m"], inline_distance, summary["timing"])
        assert summary["passed"]
        assert summary["metrics"]["stop_distance_m"] == pytest.approx(inline_distance, rel=0.05)
        assert rig.on_client("ls", "/tmp/stop").stdout.split() == ["report.html", "run.mcap", "summary.json"]
        assert ".mcap" in podman("exec", rig.container("recorder"), "ls", "/recordings").stdout

    def test_each_service_is_confined_in_a_container_of_its_own(self, rig):
        nodes = json.loads(rig.railhil("status", "--json").stdout)["nodes"]
        assert len({node["address"] for node in nodes}) == len(SERVICES)
        for container in (*map(rig.container, SERVICES), rig.container("redis", "redis")):
            seen = podman("exec", container, "cat", "/proc/1/status", "/proc/1/mounts").stdout
            assert "Uid:\t10001" in seen
            assert "CapEff:\t0000000000000000" in seen
            assert " / overlay ro," in seen or " / fuse.fuse-overlayfs ro," in seen

    def test_redis_wants_its_password_and_still_passes_its_probe(self, rig):
        command = pods(render("twin"))["redis"]["spec"]["containers"][0]["livenessProbe"]["exec"]["command"]
        assert "NOAUTH" in podman("exec", rig.container("redis", "redis"), *command).stdout

    def test_a_frozen_service_fails_its_liveness_probe(self, rig):
        podman("kill", "--signal=STOP", rig.container("slide"))
        try:
            eventually(lambda: rig.probe("livenessProbe") == {role: role != "slide" for role in SERVICES})
        finally:
            podman("kill", "--signal=CONT", rig.container("slide"))

    def test_losing_redis_turns_readiness_red_but_not_liveness_until_it_returns(self, rig):
        podman("stop", rig.container("redis", "redis"))
        eventually(lambda: not any(rig.probe("readinessProbe").values()))
        eventually(lambda: all(rig.probe("livenessProbe").values()))
        podman("start", rig.container("redis", "redis"))
        eventually(lambda: all(rig.probe("readinessProbe").values()))

    def test_services_end_cleanly_on_sigterm_and_have_logged_json_without_secrets(self, rig):
        hidden = [
            (rig.secrets / name).read_text().split()[-1] for name in ("redis.conf", "operator-token", "watcher-token")
        ]
        podman("stop", rig.container("redis", "redis"))  # its name then fails to resolve, and that must not delay them
        for container in map(rig.container, SERVICES):
            podman("stop", container)
            assert podman("inspect", "--format={{.State.ExitCode}}", container).stdout.strip() == "0"
            logs = podman("logs", container)
            text = logs.stdout + logs.stderr
            assert {json.loads(line)["rig"] for line in text.splitlines()} == {"railhil"}
            assert not any(secret in text for secret in hidden)


def test_a_stop_completes_through_an_emulated_board(tmp_path, inline_distance):
    resources = render("emulated-board")
    [board] = [each for each in pods(resources)["gateway"]["spec"]["containers"] if each["name"] == "board"]
    gentler = sets([*SHORT_STOP, "rate=50 Hz"])  # these containers get no real-time priority
    board["args"] += gentler

    with PlayedRig.started(resources, tmp_path) as rig:
        stop = ("run", "hil-modbus", "--json", *gentler)
        assert "arm" in rig.railhil(*stop, check=False).stderr
        eventually(lambda: rig.railhil("switch", "--arm", check=False).returncode == 0)
        summary = json.loads(rig.railhil(*stop).stdout)

    print(summary["metrics"]["stop_distance_m"], inline_distance, summary["timing"])
    assert summary["passed"]
    assert summary["scored_from"] == "sensors"
    assert summary["metrics"]["stop_distance_m"] == pytest.approx(inline_distance, rel=0.05)
