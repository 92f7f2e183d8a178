"""What every service is: a loop on the bus, with a lease and metrics. The host adds gRPC around it."""

import gc
import logging
import secrets
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from railhil.frames import Event
from railhil.v1 import frames_pb2 as pb
from railhil.wire import Encoder
from railhil_services.runtime import scheduling, streams
from railhil_services.runtime.bus import Reader, Writer
from railhil_services.runtime.metrics import Metrics
from railhil_services.runtime.options import Options

IDLE_WAIT = 0.05  # s
BATCH_TIME = 0.04  # s that an observer sleeps between reads; waking for every frame would take CPU from the loop

_log = logging.getLogger(__name__)


class Service(ABC):
    """Only the loop's thread touches the bus. RPCs hold `lock` while they touch the service's state."""

    def __init__(self, options: Options, inputs: Iterable[str]) -> None:
        self.options = options
        self.role = options.role
        self.instance = f"{self.role}-{secrets.token_hex(4)}"
        self.reader = Reader(options.redis, options.rig, inputs)
        self.writer = Writer(options.redis, options.rig, self.role, self.instance)
        self.lock = threading.Lock()
        self.stopping = self.preparing = self._has_settled = False
        self.turned_at = time.monotonic()
        self.run = pb.Run()
        self.tick = 0
        self.latest: dict[str, bytes] = {}  # the newest frame of each stream
        self._encoder = Encoder(self.instance)

        self.metrics = Metrics(options.rig, self.role)
        self.ticks = self.metrics.counter("ticks", "Ticks handled")
        self.compute_time = self.metrics.histogram("compute_seconds", "Time spent on one tick, without waiting")
        self.rejected = self.metrics.counter("frames_rejected", "Frames that were not used", "reason")
        for reason in ("garbage", "stale", "ahead", "other_run"):  # or rate() would miss the first
            self.rejected(reason)
        self.missed = self.metrics.counter("frames_missed", "Ticks that never reached this service")
        self.metrics.gauge("lease_held", "1 if active, 0 if standby").set_function(lambda: self.writer.active)
        self.metrics.gauge("bus_connected", "1 while Redis answers").set_function(lambda: self.connected)
        loop_age = self.metrics.gauge("loop_age_seconds", "Since the loop last turned")
        loop_age.set_function(lambda: time.monotonic() - self.turned_at)
        lag = self.metrics.gauge("stream_lag_frames", "The most frames that waited in one stream at the last read")
        lag.set_function(lambda: self.reader.backlog)

    @abstractmethod
    def turn(self) -> None:
        """One pass of the loop."""

    def add_rpcs(self, server: grpc.Server) -> list[str]:
        """Serve the role's own gRPC services, and return their names."""
        return []

    def relay(self, role: str, details: Any) -> Any:
        """A handler for a call that is meant for another role. Only the gateway has one."""
        return None

    def hear_from(self, client: str) -> None:  # noqa: B027
        """An operator's client has called. Only the gateway cares."""

    @property
    def in_use(self) -> bool:
        """An operator keeps their hold on the rig for as long as this is true."""
        return self.run.phase not in (pb.PHASE_UNSPECIFIED, pb.PHASE_ENDED)

    @property
    def late_ticks(self) -> int:
        """Only the gateway counts them."""
        return 0

    def close(self) -> None:
        self.writer.close()
        self.reader.link.close()

    @property
    def connected(self) -> bool:
        return self.reader.link.connected and self.writer.link.usable

    @property
    def redis_problem(self) -> str:
        """Empty if there is none."""
        if refusal := self.writer.link.refusal or self.reader.link.refusal:
            return f"cannot use Redis: {refusal}"
        return "" if self.connected else "cannot reach Redis"

    def poll(self, timeout: float) -> list[tuple[str, bytes]]:
        self.turned_at = time.monotonic()
        self.writer.tend()
        return self.reader.read(timeout)

    def receive(self, timeout: float) -> Iterator[tuple[str, Any, bytes]]:
        """Announcements, and the frames of the current run: each parsed, and as it came."""
        for stream, frame in self.poll(timeout):
            message = self.parse(streams.READ_AS[stream], frame)
            if message is not None:
                yield stream, message, frame

    def parse(self, message_type: Any, frame: bytes) -> Any:
        """None for garbage, and for a frame of another run."""
        try:
            message = message_type.FromString(frame)
        except DecodeError:
            self.rejected("garbage").inc()
            return None
        if message_type is not pb.Run and not (self.run.run_id and message.header.run_id == self.run.run_id):
            self.rejected("other_run").inc()
            return None
        return message

    def header(self, tick: int, valid: bool = True) -> pb.Header:
        return pb.Header(run_id=self.run.run_id, tick=tick, writer=self.instance, valid=valid)

    def newest(self, stream: str) -> Any:
        """The newest message that this service has used or written; None if there is none."""
        frame = self.latest.get(stream)
        return None if frame is None else streams.MESSAGES[stream].FromString(frame)

    def encoded(self, stream: str, frame: Any, tick: int, valid: bool = True) -> bytes:
        self.latest[stream] = whole = self._encoder.encode(frame, self.run.run_id, tick, valid)
        return whole

    def publish(self, stream: str, frame: Any, tick: int, valid: bool = True) -> None:
        self.writer.publish(stream, self.encoded(stream, frame, tick, valid))

    def report(self, event: Event, tick: int | None = None) -> None:
        _log.info("%s: %s", event.kind, event.text)
        self.publish("events", event, self.tick if tick is None else tick)

    def settle(self, thoroughly: bool = True) -> None:
        """After this, the collector has next to nothing to look through. Done thoroughly, it can stop all threads
        for longer than a board's watchdog allows."""
        if thoroughly and self._has_settled:  # before the first run, only imports have been frozen
            gc.unfreeze()
        self._has_settled = True
        gc.collect()
        gc.freeze()

    def keep_time(self, realtime: bool) -> None:
        scheduling.ask_for_priority(realtime)
