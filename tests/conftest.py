import pytest
from hypothesis import settings

from railhil_lab.cluster.embedded import EmbeddedServer
from support.rigs import Bench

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
