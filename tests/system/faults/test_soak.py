"""Memory over a long run in lockstep. RAILHIL_SOAK_SECONDS sets how much time is simulated after the warm-up."""

import os

import numpy as np
import psutil
import pytest

from railhil_services.runtime import link
from support.rigs import COASTING, eventually

SECONDS = float(os.environ.get("RAILHIL_SOAK_SECONDS", "120"))
RATE = int(os.environ.get("RAILHIL_SOAK_RATE", "25"))  # Hz
WARM_UP = 120.0  # s; the estimator's stream, at 20 frames a second, is the last to fill
CYCLE = 20  # s: pull, brake to a stand, wait
SAMPLES = 24
MOST_GROWTH = 2 * 2**20  # bytes, from the first quarter of the samples to the last


def cycles():
    starts = range(0, int(WARM_UP + SECONDS) + 10 * CYCLE, CYCLE)
    return ", ".join(f"{{at: {at} s, traction: 1}}, {{at: {at + 10} s, brake: 4 km/h/s}}" for at in starts)


@pytest.mark.slow
def test_memory_is_flat_after_the_warm_up(bench, capsys):
    cluster = bench.cluster
    cluster.keep_time(False)
    children = {**cluster.children, "redis": cluster.server.child}
    redis = link.client(cluster.url)
    bench.start([*COASTING, "start.speed=0 km/h", f"rate={RATE} Hz", f"driver=[{cycles()}]"])
    memory, statuses = {name: [] for name in (*children, "redis data")}, []
    for moment in np.linspace(WARM_UP, WARM_UP + SECONDS, SAMPLES):
        statuses.append(eventually(lambda at=moment: (s := bench.client.status()).time >= at and s, patience=900))
        for name, child in children.items():
            memory[name].append(psutil.Process(child.pid).memory_info().rss)
        memory["redis data"].append(redis.info("memory")["used_memory"])

    assert not any(status.run.failure or status.fallbacks for status in statuses)
    assert any(status.demand.traction and status.motion.speed > 1 for status in statuses[SAMPLES // 2 :])
    assert any(status.demand.brake for status in statuses[SAMPLES // 2 :])
    quarter = SAMPLES // 4
    growth = {name: np.median(sizes[-quarter:]) - np.median(sizes[:quarter]) for name, sizes in memory.items()}
    with capsys.disabled():
        print("\n" + ", ".join(f"{name} {grown / 2**20:+.2f} MiB" for name, grown in growth.items()))
    assert {name: grown for name, grown in growth.items() if grown > MOST_GROWTH} == {}
