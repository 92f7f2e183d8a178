"""The baselines: a ring of processes with the rig's hops, readers and frame sizes but no logic, and a bare sleeper.

`python -m railhil_lab.benchmark.ring ROLE SHAPE_AS_JSON` is one of its processes.
"""

import gc
import json
import os
import sys
import time
from typing import Any, NamedTuple

import redis

from railhil.control.roles import CONTROLLERS
from railhil_services.gateway.clocks import COMMAND_WINDOW
from railhil_services.runtime import scheduling
from railhil_services.runtime.link import Command, Link
from railhil_services.runtime.options import REDIS_VARIABLE
from railhil_services.runtime.service import BATCH_TIME

# What each reads, and what it writes in answer.
HOPS = {
    **{role: (["state"], [role]) for role in CONTROLLERS},
    "plant": (["actuation"], ["sensors", "truth"]),
    "estimator": (["state"], []),
    "recorder": (["state", *CONTROLLERS, "actuation", "truth"], []),
}
_WARM_UP_CYCLES = 50
_WORK = 0.0001  # s in each process of the lean ring
_PATIENCE = 3600.0  # s


class Shape(NamedTuple):
    """The plain ring uses redis-py over TCP and does no work. The `lean` one uses hiredis and a Unix socket."""

    sizes: dict[str, int] | None  # of the frames; None for the sleeper
    rate: float  # 0 is unpaced
    seconds: float
    lean: bool = False
    cycle: int = 1  # of the controllers, in ticks


class _PlainNode:
    def __init__(self, shape: Shape, reads: list[str]) -> None:
        self._frames = {stream: os.urandom(size) for stream, size in (shape.sizes or {}).items()}
        self._cursors = dict.fromkeys((stream.encode() for stream in reads), b"0")
        self._connect(os.environ[REDIS_VARIABLE])
        gc.collect()
        gc.freeze()

    def work(self) -> None:
        pass

    def write(self, *streams: str) -> None:
        for stream in streams:
            self._redis.xadd(stream, {"frame": self._frames[stream]}, maxlen=2000)

    def read(self) -> list[bytes]:
        """The stream of each new frame."""
        arrived = []
        for stream, entries in self._entries():
            self._cursors[stream] = entries[-1][0]
            arrived += [stream] * len(entries)
        return arrived

    def _connect(self, url: str) -> None:
        self._redis: Any = redis.Redis.from_url(url, protocol=2, socket_timeout=None)

    def _entries(self) -> Any:
        return self._redis.xread(self._cursors, block=0)


class _LeanNode(_PlainNode):
    def work(self) -> None:
        end = time.perf_counter() + _WORK
        while time.perf_counter() < end:
            pass

    def write(self, *streams: str) -> None:
        commands: list[Command] = [("XADD", s, "MAXLEN", "~", 2000, "*", "frame", self._frames[s]) for s in streams]
        self._link.send(*commands)

    def _connect(self, url: str) -> None:
        self._link = Link(url, lambda execute: None, _PATIENCE)
        self._link.open(_PATIENCE)

    def _entries(self) -> Any:
        self._link.send(("XREAD", "BLOCK", 0, "STREAMS", *self._cursors, *self._cursors.values()))
        return self._link.collect(_PATIENCE)


def _priority(role: str, shape: Shape) -> int:
    return scheduling.SLOWER_PRIORITY if role in CONTROLLERS and shape.cycle > 1 else scheduling.SERVICE_PRIORITY


def _follow(role: str, shape: Shape) -> None:
    reads, writes = HOPS[role]
    node = (_LeanNode if shape.lean else _PlainNode)(shape, reads)
    scheduling.ask_for_priority(shape.rate > 0 and bool(writes), priority=_priority(role, shape))
    while True:
        arrived = node.read()
        for _ in arrived if writes else ():
            node.work()
            node.write(*writes)
        if not writes:
            time.sleep(BATCH_TIME)


class _Leader:
    def __init__(self, shape: Shape) -> None:
        self._cycle = shape.cycle
        self._node = (_LeanNode if shape.lean else _PlainNode)(shape, [*CONTROLLERS, "sensors"])
        self._awaited: set[bytes] = set()
        self._controllers = {role.encode() for role in CONTROLLERS}

    def tick(self, number: int) -> float:
        """Returns how long it waited for commands."""
        self._node.work()
        began = time.monotonic()
        if number % self._cycle == 0:
            self._awaited |= self._controllers
            self._node.write("state")
        if (number + 1) % self._cycle == 0:
            self._await(self._controllers)
        latency = time.monotonic() - began
        self._awaited.add(b"sensors")
        self._node.write("actuation")
        self._await({b"sensors"})
        return latency

    def _await(self, streams: set[bytes]) -> None:
        while self._awaited & streams:
            self._awaited -= set(self._node.read())


def _lead(shape: Shape) -> dict[str, Any]:
    """A tick is late as the rig's is: for its commands, or if it began over a period after its time."""
    tick = _Leader(shape).tick if shape.sizes else lambda number: 0.0
    for number in range(_WARM_UP_CYCLES * shape.cycle):
        tick(number)
    scheduling.ask_for_priority(shape.rate > 0)
    period, due = 1 / shape.rate if shape.rate else 0.0, time.monotonic()
    end, late = due + shape.seconds, 0
    started, jitters, latencies = list[float](), list[float](), list[float]()
    while due < end:
        if (early := due - time.monotonic()) > 0:
            time.sleep(early)
        started.append(began := time.monotonic())
        jitters.append(jitter := began - due)
        latencies.append(latency := tick(len(latencies)))
        late += latency > COMMAND_WINDOW * period or jitter + latency > period
        due = (began if jitter > period else due) + period
    return {"started": started, "jitters": jitters, "latencies": latencies, "late": late}


if __name__ == "__main__":
    given = Shape(*json.loads(sys.argv[2]))
    if sys.argv[1] in HOPS:
        _follow(sys.argv[1], given)
    else:
        print(json.dumps(_lead(given)))
