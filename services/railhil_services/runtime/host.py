"""Runs a service as a process: its loop on the main thread; gRPC, metrics and its heartbeat beside it."""

import contextlib
import gc
import logging
import pkgutil
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote, urlsplit

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import start_http_server

from railhil.errors import InputError, RigError, suggestion
from railhil.v1 import services_pb2_grpc as rpc
from railhil.v1.services_pb2 import Node
from railhil_services.runtime import scheduling
from railhil_services.runtime.credentials import ServerSecrets
from railhil_services.runtime.guard import Guard
from railhil_services.runtime.heartbeat import Heartbeat
from railhil_services.runtime.hold import Hold
from railhil_services.runtime.logs import log_as_json
from railhil_services.runtime.node import MAX_STREAMS, NodeServicer
from railhil_services.runtime.options import SERVICES, Options, is_loopback, split_address
from railhil_services.runtime.service import Service

LIVENESS = "liveness"  # a health check that asks only whether the loop turns, not whether Redis answers
_WORKERS = 3 * MAX_STREAMS  # watchers and relayed calls may each hold MAX_STREAMS of them
_BACKLOG, _CALLS_PER_CONNECTION = 256, 32
_LARGEST_SCENARIO, _LARGEST_REQUEST = 4 * 2**20, 64 * 2**10  # bytes
# How long another thread may keep the interpreter from the loop. The default is half a tick.
_SWITCH_INTERVAL = 0.0002

_log = logging.getLogger(__name__)


def serve(options: Options) -> None:
    """Returns after SIGTERM or SIGINT."""
    if options.role not in SERVICES:
        raise InputError(f"'{options.role}' is not a role; {suggestion(options.role, SERVICES)}")
    secrets = ServerSecrets.load(options.secrets) if options.secrets else None
    hidden = [
        unquote(urlsplit(options.redis).password or ""),
        *((secrets.operator_token, secrets.watcher_token) if secrets else ()),
    ]
    context: dict[str, object] = {"rig": options.rig, "role": options.role}
    log_as_json(lambda: context, hidden)
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.disable()  # imports leave next to no garbage, and looking for it takes a tenth of their time
    service: Service = pkgutil.resolve_name(SERVICES[options.role])(options)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(service, "stopping", True))
    log_as_json(
        lambda: context | {"instance": service.instance, "run": service.run.run_id, "tick": service.tick}, hidden
    )
    host = Host(service, secrets)
    gc.freeze()
    gc.enable()
    if options.cpus:
        scheduling.ask_for_cpus(options.cpus)
    try:
        while not service.stopping:
            service.turn()
    finally:
        service.close()
        host.close()
    _log.info("stopped")


class Host:
    def __init__(self, service: Service, secrets: ServerSecrets | None) -> None:
        options = service.options
        self._node = NodeServicer(service)
        self._health = health.HealthServicer()
        self._shown: tuple[bool, bool] | None = None
        hold = Hold(options.redis, options.rig)
        largest = _LARGEST_SCENARIO if options.role == "gateway" else _LARGEST_REQUEST
        self._server = _server(_WORKERS, largest, Guard(service, secrets, hold))
        self._probes = _server(2, _LARGEST_REQUEST) if options.health else None
        rpc.add_NodeServiceServicer_to_server(self._node, self._server)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        self._names = [f"railhil.v1.{name}" for name in ("NodeService", *service.add_rpcs(self._server))]
        reflection.enable_server_reflection([*self._names, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server)
        self._set_health(healthy=False)

        self._node.address = _reachable(options.listen, _listen(self._server, options.listen, secrets))
        if self._probes is not None and options.health:
            health_pb2_grpc.add_HealthServicer_to_server(self._health, self._probes)
            _listen(self._probes, options.health, None)
            self._probes.start()
        if secrets is None and not is_loopback(options.listen):
            _log.warning("anyone who can reach %s can move the brakes", options.listen)
        host, port = split_address(options.metrics)
        try:
            exporter, _ = start_http_server(port, host.strip("[]"), service.metrics.registry)
        except OSError as error:
            raise RigError(f"cannot serve metrics on {options.metrics}: {error.strerror}") from None
        self._node.metrics_address = _reachable(options.metrics, exporter.server_port)
        self._server.start()
        self._heartbeat = Heartbeat(service, hold, self._look)
        _log.info("serving gRPC on %s and metrics on %s", self._node.address, self._node.metrics_address)

    def close(self) -> None:
        self._heartbeat.close()
        self._health.enter_graceful_shutdown()
        self._server.stop(grace=0.2).wait()
        if self._probes is not None:
            self._probes.stop(grace=None).wait()

    def _look(self) -> Node:
        node = self._node.node()
        self._set_health(node.healthy)
        return node

    def _set_health(self, healthy: bool) -> None:
        turning, status = self._node.turning, health_pb2.HealthCheckResponse
        if (healthy, turning) == self._shown:
            return
        self._shown = healthy, turning
        for name in ("", *self._names):
            self._health.set(name, status.SERVING if healthy else status.NOT_SERVING)
        self._health.set(LIVENESS, status.SERVING if turning else status.NOT_SERVING)


def _server(workers: int, largest_request: int, *guards: Guard) -> grpc.Server:
    options = [
        ("grpc.so_reuseport", 0),  # or a second server would share a port silently
        ("grpc.max_receive_message_length", largest_request),
        ("grpc.max_concurrent_streams", _CALLS_PER_CONNECTION),
    ]
    return grpc.server(
        ThreadPoolExecutor(workers), interceptors=guards, options=options, maximum_concurrent_rpcs=_BACKLOG
    )


def _listen(server: grpc.Server, address: str, secrets: ServerSecrets | None) -> int:
    try:
        return int(server.add_secure_port(address, secrets.tls()) if secrets else server.add_insecure_port(address))
    except RuntimeError:
        raise RigError(f"cannot listen on {address}: is the port taken?") from None


def _reachable(address: str, port: int) -> str:
    """The address that others should dial."""
    host, _ = split_address(address)
    if host in ("0.0.0.0", "[::]"):
        with contextlib.suppress(OSError):
            host = socket.gethostbyname(socket.gethostname())
    return f"{host}:{port}"
