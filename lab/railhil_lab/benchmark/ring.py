"""The baselines: a ring of plain redis-py processes with the rig's hops, readers and frame sizes, and a bare sleeper.

`python -m railhil_lab.benchmark.ring ROLE SIZES_AS_JSON [RATE SECONDS]` is one of its processes.
"""

import gc
import json
import os
import sys
import time
from typing import Any

import redis

from railhil.control.roles import CONTROLLERS
from railhil_services.gateway.clocks import COMMAND_WINDOW
from railhil_services.runtime import scheduling
from railhil_services.runtime.options import REDIS_VARIABLE
from railhil_services.runtime.service import BATCH_TIME

# What each reads, and what it writes in answer.
HOPS = {
    **{role: (["state"], [role]) for role in CONTROLLERS},
    "plant": (["actuation"], ["sensors", "truth"]),
    "estimator": (["state"], []),
    "recorder": (["state", *CONTROLLERS, "actuation", "truth"], []),
}
_WARM_UP_ROUNDS = 50


class _Node:
    def __init__(self, sizes: dict[str, int], reads: list[str]) -> None:
        self._redis: Any = redis.Redis.from_url(os.environ[REDIS_VARIABLE], protocol=2, socket_timeout=None)
        self._frames = {stream: os.urandom(size) for stream, size in sizes.items()}
        self._cursors = dict.fromkeys((stream.encode() for stream in reads), b"0")
        gc.collect()
        gc.freeze()

    def write(self, stream: str) -> None:
        self._redis.xadd(stream, {"frame": self._frames[stream]}, maxlen=2000)

    def read(self, *streams: bytes) -> list[bytes]:
        """The stream of each new frame."""
        arrived = []
        for stream, entries in self._redis.xread({s: self._cursors[s] for s in streams or self._cursors}, block=0):
            self._cursors[stream] = entries[-1][0]
            arrived += [stream] * len(entries)
        return arrived


def _follow(role: str, sizes: dict[str, int], paced: bool) -> None:
    reads, writes = HOPS[role]
    node = _Node(sizes, reads)
    scheduling.ask_for_priority(paced and bool(writes))
    while True:
        for _ in node.read():
            for stream in writes:
                node.write(stream)
        if not writes:
            time.sleep(BATCH_TIME)


def _lead(sizes: dict[str, int] | None, rate: float, seconds: float) -> dict[str, Any]:
    """Without `sizes` it only sleeps. With a rate of 0 it does not sleep."""
    node = _Node(sizes, [*CONTROLLERS, "sensors"]) if sizes else None

    def one_round() -> float:
        if node is None:
            return 0.0
        awaited, published = {role.encode() for role in CONTROLLERS}, time.monotonic()
        node.write("state")
        while awaited:
            awaited -= set(node.read(*awaited))
        latency = time.monotonic() - published
        node.write("actuation")
        node.read(b"sensors")
        return latency

    for _ in range(_WARM_UP_ROUNDS):
        one_round()
    scheduling.ask_for_priority(rate > 0)
    period, due = 1 / rate if rate else 0.0, time.monotonic()
    end, started, jitters, latencies, late = due + seconds, [], [], [], 0
    while due < end:
        if (early := due - time.monotonic()) > 0:
            time.sleep(early)
        started.append(began := time.monotonic())
        jitters.append(jitter := began - due)
        latencies.append(latency := one_round())
        late += latency > COMMAND_WINDOW * period or jitter + latency > period
        due = (began if jitter > period else due) + period
    return {"started": started, "jitters": jitters, "latencies": latencies, "late": late}


if __name__ == "__main__":
    given = json.loads(sys.argv[2])
    if sys.argv[1] in HOPS:
        _follow(sys.argv[1], given, float(sys.argv[3]) > 0)
    else:
        print(json.dumps(_lead(given, float(sys.argv[3]), float(sys.argv[4]))))
