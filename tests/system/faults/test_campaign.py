"""The fault campaign. RAILHIL_FAULTS sets the number of faults, and RAILHIL_FAULT_SEED their order and targets."""

import os
import statistics

import pytest

from support.campaign import ROUND, Campaign, draw
from support.campaign_rig import ProxiedCluster
from support.rigs import Bench

COUNT = int(os.environ.get("RAILHIL_FAULTS", len(ROUND)))
SEED = int(os.environ.get("RAILHIL_FAULT_SEED", "1"))
LONG_FORM = len(ROUND) < COUNT
USABLE_WITHIN = 2.0  # s
TRIP_SEEN_WITHIN = 0.3  # s: the watchdog's 0.2, and the polling that sees it

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    with ProxiedCluster(folder / "recordings") as cluster:
        cluster.keep_time(True)
        bench = Bench(cluster, folder)
        yield Campaign(bench)
        bench.client.__exit__()


@pytest.mark.parametrize("fault", draw(COUNT, SEED), ids=str)
def test_the_rig_fails_safe_and_recovers(campaign, fault):
    campaign.suffer(fault)


@pytest.mark.parametrize(("name", "target"), [("recoveries", USABLE_WITHIN), ("trips", TRIP_SEEN_WITHIN)])
def test_the_times_on_the_wall_clock(campaign, capsys, name, target):
    if not (timed := getattr(campaign, name)):
        pytest.skip("no such fault has run")
    longest, fault = max(timed, key=lambda entry: entry[0])
    median = statistics.median(seconds for seconds, _ in timed)
    with capsys.disabled():
        print(f"\n{len(timed)} {name}: median {median:.2f} s, longest {longest:.2f} s ({fault}), target {target} s")
    if not LONG_FORM:
        pytest.skip("only the long form judges the wall clock")
    assert [f"{fault}: {seconds:.2f} s" for seconds, fault in timed if seconds > target] == []
