"""The Python API, the pytest plug-in, users' own laws and replay."""

import importlib
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from railhil_lab.api import DecelerationCommand, InputError, Rig
from railhil_lab.recording import Recording
from railhil_lab.recording.replay import replay
from support.rigs import COASTING, eventually, railhil

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
OWN_LAW = f"{EXAMPLES / 'own_law.py'}:IntegralBrake"
SHORT = {"start.speed": "30 km/h", "driver.0.at": "0.2 s", "expect": {}}


class Failing:
    def __init__(self, layout, period, settings):
        self.axles = layout.axles

    def step(self, state):
        return DecelerationCommand([1 / (state.tick < 50)] * self.axles, np.zeros(self.axles))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return Rig().run("service-stop", SHORT, laws={"deceleration": OWN_LAW}, out=tmp_path_factory.mktemp("own"))


def test_a_users_class_brakes_the_train(own):
    assert own.passed
    assert own.signal("truth.acceleration")[own.signal("truth.speed") > 1][-1] == pytest.approx(-4 / 3.6, rel=0.1)
    assert not own.signal("actuation.applied.regeneration_torque").any()
    assert any(OWN_LAW in event["text"] for event in own.summary["events"])


@pytest.mark.slow
def test_it_gives_the_same_bits_in_the_cluster(own, tmp_path):
    run = Rig("lockstep").run("service-stop", SHORT, laws={"deceleration": OWN_LAW}, out=tmp_path)
    assert run.summary["digest"] == own.summary["digest"]


@pytest.mark.slow
def test_a_service_finds_a_law_in_a_package_that_only_the_caller_has_on_its_path(own, tmp_path, monkeypatch):
    (package := tmp_path / "my_brakes").mkdir()
    (package / "base.py").write_text((EXAMPLES / "own_law.py").read_text())
    (package / "law.py").write_text("from .base import IntegralBrake\nclass Mine(IntegralBrake): ...")
    monkeypatch.syspath_prepend(tmp_path)
    law = importlib.import_module("my_brakes.law").Mine
    run = Rig("lockstep").run("service-stop", SHORT, laws={"deceleration": law}, out=tmp_path / "out")
    assert run.summary["digest"] == own.summary["digest"]


def test_a_script_that_holds_its_own_law_does_not_start_itself_again(tmp_path):
    (script := tmp_path / "script.py").write_text(
        (EXAMPLES / "own_law.py").read_text()
        + "from railhil_lab.api import Rig\n"
        + "for clock in ('inline', 'lockstep'):\n"
        + "    print(Rig(clock).run('service-stop', {'until': '0.1 s'}, laws={'deceleration': IntegralBrake}).folder)"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert len(done.stdout.splitlines()) == 1
    assert "put that under `if __name__" in done.stderr.splitlines()[-1]


def test_a_law_that_raises_ends_in_its_fail_safe_state_with_the_cause(tmp_path):
    run = Rig().run("service-stop", SHORT, laws={"deceleration": Failing}, out=tmp_path)
    assert (run.passed, run.summary["outcome"]) == (False, "stopped")
    assert any("ZeroDivisionError" in event["text"] for event in run.summary["events"])


@pytest.mark.parametrize(
    ("laws", "cause"),
    [
        ({"slid": OWN_LAW}, "did you mean 'slide'"),
        ({"slide": "nowhere.py:X"}, "cannot be loaded"),
        ({"slide": object()}, "not an instance"),
        ({"slide": "exec:x"}, "cluster"),
    ],
)
def test_a_law_that_cannot_be_used_is_refused(laws, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        Rig().run("service-stop", laws=laws, out=tmp_path)


@pytest.mark.slow
def test_an_outside_process_protects_the_wheels(tmp_path):
    law = f"exec:{sys.executable} {EXAMPLES / 'outside_controller.py'}"
    run = Rig("lockstep").run(
        "service-stop", {"rail": "leaves", "until": "5 s", "expect": {}}, laws={"slide": law}, out=tmp_path
    )
    assert run.passed
    assert (run.metrics["max_lock_time_s"], run.metrics["fallback_time_s"]) == (0, 0)
    assert set(np.unique(run.signal("actuation.applied.valve"))) == {1, 3}  # it never holds, and ours does


def test_replay_finds_the_first_difference_and_no_other(own):
    assert railhil("replay", own.folder, "--law", f"deceleration={OWN_LAW}").returncode == 0
    done = railhil("replay", own.folder, "--json")
    (difference,) = json.loads(done.stdout)["differences"]
    assert done.returncode == 1
    assert (difference["tick"], difference["role"], difference["signal"]) == (20, "deceleration", "cylinder_demand[1]")


@pytest.mark.slow
def test_a_real_time_run_with_a_retune_and_a_restart_replays_exactly(bench):
    bench.start([*COASTING, "start.speed=100 km/h", "rail=leaves", "driver=[{brake: 1 m/s2}]"], "realtime")
    bench.reach(0.5)
    bench.client.tune("deceleration", {"law": "pi"})
    bench.cluster.children["slide"].kill()
    eventually(lambda: "slide" in bench.client.status().fallbacks)
    eventually(lambda: not bench.cluster.registry.address_of("slide"))
    bench.cluster.start("slide")
    bench.reach(eventually(lambda: not (status := bench.client.status()).fallbacks and status).time + 0.5)
    bench.client.stop()
    bench.finish()
    outcome = replay(Recording(bench.folder / bench.run_id), bench.scenario.nominal, {})
    assert outcome.differences == []
    assert all(outcome.compared.values())


def example_tests(target, folder):
    command = [
        "-m",
        "pytest",
        EXAMPLES,
        "-k",
        "wet",
        "--rig",
        target,
        "--junitxml",
        "out.xml",
        "-o",
        "junit_logging=system-out",
    ]
    done = subprocess.run(
        [sys.executable, *command, "-p", "no:cacheprovider"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    case = ElementTree.parse(folder / "out.xml").find(".//testcase")
    properties = {item.get("name"): item.get("value") for item in case.iter("property")}
    assert Path(properties["railhil.report"]).is_file()
    assert f"[[ATTACHMENT|{properties['railhil.report']}]]" in case.findtext("system-out")
    return properties


def test_the_plug_in_attaches_the_report(tmp_path):
    assert example_tests("inline", tmp_path)["railhil.verdict"] == "PASSED"


@pytest.mark.slow
def test_the_same_test_runs_on_a_local_cluster_and_on_a_rig_that_is_up(tmp_path, bench):
    assert example_tests("lockstep", tmp_path)["railhil.digest"] == example_tests("inline", tmp_path)["railhil.digest"]
    assert example_tests(bench.cluster.address, tmp_path)["railhil.verdict"] == "PASSED"
