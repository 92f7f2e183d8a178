"""The RPCs that every service answers."""

import os
import threading
import time
from collections.abc import Iterator

import grpc

from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil_services.runtime import scheduling
from railhil_services.runtime.service import Service

MAX_STREAMS = 8
_STALLED_AFTER = 2.5  # s; longer than the loop can spend dialling a Redis that does not answer
_HUNG_AFTER, _HUNG_IN_PREPARING = 5.0, 30.0  # s; a law may have much to load before a run
_DEFAULT_INTERVAL, _SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.1, 0.02, 60.0


class NodeServicer(rpc.NodeServiceServicer):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._watchers = threading.BoundedSemaphore(MAX_STREAMS)
        self.address = self.metrics_address = ""

    @property
    def turning(self) -> bool:
        return time.monotonic() - self._service.turned_at < _STALLED_AFTER

    def node(self) -> api.Node:
        service = self._service
        patience = _HUNG_IN_PREPARING if service.preparing else _HUNG_AFTER
        return api.Node(
            role=service.role,
            instance=service.instance,
            address=self.address,
            metrics_address=self.metrics_address,
            pid=os.getpid(),
            active=service.writer.active,
            healthy=self.turning and service.connected,
            run_id=service.run.run_id,
            tick=service.tick,
            late_ticks=service.late_ticks,
            scheduling=scheduling.granted(),
            hung=time.monotonic() - service.turned_at > patience,
        )

    def GetNode(self, request: api.GetNodeRequest, context: grpc.ServicerContext) -> api.GetNodeResponse:
        return api.GetNodeResponse(node=self.node())

    def GetSnapshot(self, request: api.GetSnapshotRequest, context: grpc.ServicerContext) -> api.GetSnapshotResponse:
        return api.GetSnapshotResponse(snapshot=self._snapshot())

    def Watch(self, request: api.WatchRequest, context: grpc.ServicerContext) -> Iterator[api.WatchResponse]:
        # Each stream holds a worker, and some must stay free for health checks.
        if not self._watchers.acquire(blocking=False):
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, f"this service already has {MAX_STREAMS} watchers")
        try:
            interval = request.interval if request.interval > 0 else _DEFAULT_INTERVAL
            over = threading.Event()
            if not context.add_callback(over.set):
                return
            while not over.is_set():
                yield api.WatchResponse(snapshot=self._snapshot())
                over.wait(min(max(interval, _SHORTEST_INTERVAL), _LONGEST_INTERVAL))
        finally:
            self._watchers.release()

    def _snapshot(self) -> api.Snapshot:
        service = self._service
        fields = api.Snapshot.DESCRIPTOR.fields_by_name
        frames = {stream: service.newest(stream) for stream in list(service.latest) if stream in fields}
        return api.Snapshot(run_id=service.run.run_id, tick=service.tick, **frames)
