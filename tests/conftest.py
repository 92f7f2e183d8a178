import os
import signal

import pytest
from hypothesis import settings

from railhil_lab.cluster.embedded import EmbeddedServer
from support.rigs import Bench

STARTS_RIGS = "access api benchmark boards cli cluster console faults monitoring packaging"

# A shell's background job ignores SIGINT, and so would every command that a test interrupts.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Or a test's rig would depend on what earlier runs have found, and would leave its own finding behind.
os.environ.setdefault("RAILHIL_KEEP_AWAKE", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def module_bench(tmp_path_factory):
    with Bench.started(tmp_path_factory.mktemp("bench")) as bench:
        yield bench


@pytest.fixture
def bench(module_bench):
    """A running rig, shared by the tests of one file."""
    yield module_bench
    module_bench.restore()


@pytest.fixture
def server(tmp_path):
    embedded = EmbeddedServer(tmp_path)
    yield embedded
    embedded.child.stop()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Two real-time rigs do not fit on two cores, so one worker runs all tests that may start one."""
    for item in items:
        by_folder = item.path.parent.name in STARTS_RIGS.split()
        if by_folder or "module_bench" in item.fixturenames or item.get_closest_marker("starts_a_rig"):
            item.add_marker(pytest.mark.xdist_group("rig"))
        else:
            item.add_marker(pytest.mark.xdist_group(item.path.parent.name + item.path.stem))
