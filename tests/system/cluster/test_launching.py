"""How a local rig's processes start and end."""

import itertools
import os

import numpy as np
import psutil
import pytest

from railhil.errors import InputError
from railhil_lab.cluster import awake
from railhil_lab.cluster.launcher import Launcher
from railhil_lab.cluster.waking import Waking
from railhil_services.runtime.options import Options
from railhil_services.runtime.registry import Registry
from support.rigs import eventually


@pytest.fixture
def start(server, tmp_path):
    with Launcher() as launcher:
        yield lambda **options: launcher.start(Options(role="slide", redis=server.url, **options), tmp_path / "log", {})


def test_a_service_shows_its_role_and_ends_in_order(start, server):
    child = start()
    assert eventually(Registry(server.url, "rig").nodes)[0].pid == child.pid
    assert " ".join(psutil.Process(child.pid).cmdline()).startswith("railhil serve slide")
    child.stop()
    assert child.process.poll() == 0
    assert not psutil.pid_exists(child.pid)


def test_a_service_that_cannot_start_says_why(start):
    child = start(law="no_such_module:Law")
    assert child.wait(60) == 1
    assert "no_such_module: cannot be loaded" in child.last_words


def test_a_lost_launcher_takes_its_services_along_and_is_replaced(start, server):
    first, registry = start(), Registry(server.url, "rig")
    eventually(registry.nodes)
    process = psutil.Process(first.pid)
    process.parent().kill()
    eventually(lambda: not first.alive)
    second = start()
    eventually(lambda: [node.pid for node in registry.nodes()] == [second.pid])


def test_the_launcher_has_no_thread_that_a_fork_would_lose(start):
    assert psutil.Process(start().pid).parent().num_threads() == 1


@pytest.mark.parametrize(
    ("flags", "limit_file", "limit", "wanted"),
    [
        ("fpu hypervisor", "lab/job/cpu.max", "max 100000", True),
        ("fpu", "lab/job/cpu.max", "max 100000", False),
        ("fpu hypervisor", "lab/cpu.max", "200000 100000", False),
        ("fpu hypervisor", "cpu/cpu.cfs_quota_us", "-1", True),
        ("fpu hypervisor", "cpu/cpu.cfs_quota_us", "50000", False),
    ],
)
def test_cores_spin_only_on_a_virtual_machine_without_a_quota(tmp_path, monkeypatch, flags, limit_file, limit, wanted):
    monkeypatch.delenv(awake.AWAKE_VARIABLE, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    files = {
        "proc/cpuinfo": f"flags : {flags}",
        "proc/self/cgroup": "0::/lab/job",
        f"sys/fs/cgroup/{limit_file}": limit,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert awake.policy(tmp_path) is (awake.Policy.IF_IT_HELPS if wanted else awake.Policy.NEVER)
    monkeypatch.setenv(awake.AWAKE_VARIABLE, str(int(not wanted)))
    assert awake.policy(tmp_path) is (awake.Policy.NEVER if wanted else awake.Policy.ALWAYS)


@pytest.mark.parametrize(
    ("asleep", "awake_", "share_awake"),
    [(0.0007, 0.003, 0), (0.03, 0.0005, 1), (0.01, 0.03, 0), (0.2, 0.2, 0)],
    ids=["rations CPU", "slow to wake", "rations CPU and is noisy", "overloaded"],
)
@pytest.mark.parametrize("at_first", [False, True])
def test_cores_stay_awake_only_on_a_host_where_that_leaves_fewer_late_ticks(asleep, awake_, share_awake, at_first):
    """An hour on a made-up host, whose ticks are late with these chances."""
    chance, waking, looks = np.random.default_rng(1), Waking(choice=at_first), []
    for _ in range(7200):
        waking.look(50, chance.binomial(50, awake_ if waking.awake else asleep))
        looks.append(waking.awake)
    assert np.mean(looks) == pytest.approx(share_awake, abs=0.1)


@pytest.mark.parametrize(
    ("late_asleep", "late_awake", "states"), [(0, 0, [False]), (10, 10, [False, True, False]), (10, 0, [False, True])]
)
def test_spinners_are_tried_when_ticks_are_late_and_remembered_if_they_help(
    monkeypatch, tmp_path, late_asleep, late_awake, states
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(awake, "policy", lambda: awake.Policy.IF_IT_HELPS)
    monkeypatch.setattr(awake, "_LOOK_TIME", 0.01)
    seen, spinners = [], awake.Spinners()
    monkeypatch.setattr(awake, "Spinners", lambda: spinners)

    def spinning():
        return bool(spinners.children)

    def ticks_so_far():
        seen.extend([spinning()] * (len(seen) < 15))
        return 50 * len(seen), sum(late_awake if state else late_asleep for state in seen)

    cores = awake.Cores(ticks_so_far)
    cores.keep_awake(True)
    eventually(lambda: len(seen) == 15)
    cores.keep_awake(False)
    assert [state for state, _ in itertools.groupby(seen)] == states
    assert awake.helped_lately() == states[-1] and not spinning()


def test_a_mistyped_choice_is_refused(monkeypatch):
    monkeypatch.setenv(awake.AWAKE_VARIABLE, "maybe")
    with pytest.raises(InputError, match="RAILHIL_KEEP_AWAKE is 'maybe'"):
        awake.Cores()


def test_each_core_gets_a_spinner_that_yields_to_all_else(monkeypatch):
    monkeypatch.setenv(awake.AWAKE_VARIABLE, "1")
    before, cores = set(psutil.Process().children()), awake.Cores()
    cores.keep_awake(True)
    cores.keep_awake(True)
    spinners = set(psutil.Process().children()) - before
    try:
        eventually(lambda: all(os.sched_getscheduler(spinner.pid) == os.SCHED_IDLE for spinner in spinners))
        assert sorted(spinner.cpu_affinity() for spinner in spinners) == [
            [cpu] for cpu in sorted(os.sched_getaffinity(0))
        ]
    finally:
        cores.keep_awake(False)
    assert not any(spinner.is_running() for spinner in spinners)
