"""Runs a service as a process: its loop on the main thread; gRPC, metrics and its heartbeat beside it."""

import contextlib
import logging
import pkgutil
import signal
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import start_http_server

from railhil.errors import InputError, RigError, suggestion
from railhil.v1 import services_pb2_grpc as rpc
from railhil_services.runtime import link, scheduling
from railhil_services.runtime.node import MAX_STREAMS, NodeServicer
from railhil_services.runtime.options import SERVICES, Options, split_address
from railhil_services.runtime.registry import Registry
from railhil_services.runtime.service import Service

LIVENESS = "liveness"  # a health check that asks only whether the loop turns, not whether Redis answers
_HEARTBEAT, _FIRST_HEARTBEATS = 0.5, 0.05  # s
# How long another thread may keep the interpreter from the loop. The default is half a tick.
_SWITCH_INTERVAL = 0.0002

_log = logging.getLogger(__name__)


def serve(options: Options) -> None:
    """Returns after SIGTERM or SIGINT."""
    if options.role not in SERVICES:
        raise InputError(f"'{options.role}' is not a role; {suggestion(options.role, SERVICES)}")
    logging.basicConfig(level=logging.INFO, format=f"%(asctime)s {options.role} %(levelname)s %(message)s")
    sys.setswitchinterval(_SWITCH_INTERVAL)
    service: Service = pkgutil.resolve_name(SERVICES[options.role])(options)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(service, "stopping", True))
    host = Host(service)
    if options.cpus:
        scheduling.ask_for_cpus(options.cpus)
    try:
        while not service.stopping:
            service.turn()
    finally:
        service.close()
        host.close()


class Host:
    def __init__(self, service: Service) -> None:
        options = service.options
        self._node = NodeServicer(service)
        self._instance = service.instance
        self._health = health.HealthServicer()
        self._registry = Registry(options.redis, options.rig)
        self._closed = threading.Event()
        # With gRPC's default, a second server would share a port silently.
        self._server = grpc.server(ThreadPoolExecutor(2 * MAX_STREAMS), options=[("grpc.so_reuseport", 0)])
        rpc.add_NodeServiceServicer_to_server(self._node, self._server)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        self._names = [f"railhil.v1.{name}" for name in ("NodeService", *service.add_rpcs(self._server))]
        reflection.enable_server_reflection([*self._names, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server)
        self._set_health(healthy=False)

        try:
            self._node.address = _reachable(options.listen, self._server.add_insecure_port(options.listen))
        except RuntimeError:
            raise RigError(f"cannot listen on {options.listen}: is the port taken?") from None
        host, port = split_address(options.metrics)
        try:
            exporter, _ = start_http_server(port, host.strip("[]"), service.metrics.registry)
        except OSError as error:
            raise RigError(f"cannot serve metrics on {options.metrics}: {error.strerror}") from None
        self._node.metrics_address = _reachable(options.metrics, exporter.server_port)
        self._server.start()
        self._heartbeat = threading.Thread(target=self._beat, name="heartbeat", daemon=True)
        self._heartbeat.start()
        _log.info("serving gRPC on %s and metrics on %s", self._node.address, self._node.metrics_address)

    def close(self) -> None:
        self._closed.set()
        self._heartbeat.join()
        self._health.enter_graceful_shutdown()
        with contextlib.suppress(*link.FAILURES):
            self._registry.withdraw(self._instance)
        self._server.stop(grace=0.2).wait()

    def _beat(self) -> None:
        pause, beats = _FIRST_HEARTBEATS, 0
        while not self._closed.wait(pause):
            node = self._node.node()
            self._set_health(node.healthy)
            with contextlib.suppress(*link.FAILURES):
                self._registry.renew(node)
            beats += 1
            pause = _HEARTBEAT if node.active or beats * _FIRST_HEARTBEATS > 2 * _HEARTBEAT else _FIRST_HEARTBEATS

    def _set_health(self, healthy: bool) -> None:
        status = health_pb2.HealthCheckResponse
        for name in ("", *self._names):
            self._health.set(name, status.SERVING if healthy else status.NOT_SERVING)
        self._health.set(LIVENESS, status.SERVING if self._node.turning else status.NOT_SERVING)


def _reachable(address: str, port: int) -> str:
    """The address that others should dial."""
    host, _ = split_address(address)
    if host in ("0.0.0.0", "[::]"):
        with contextlib.suppress(OSError):
            host = socket.gethostbyname(socket.gethostname())
    return f"{host}:{port}"
