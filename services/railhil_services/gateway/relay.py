"""Passes calls on to the other services, so that a client needs to reach only the gateway."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import grpc

from railhil_services.runtime import link
from railhil_services.runtime.credentials import AUTHORIZATION, OPERATOR, TAKE_OVER, Credentials
from railhil_services.runtime.node import MAX_STREAMS
from railhil_services.runtime.registry import Registry

_LONGEST_CALL = 365 * 86400.0  # s; gRPC gives a huge number for "no deadline", which it cannot take back


class Relay:
    """The caller's own token goes along, and the other service judges it again."""

    def __init__(self, registry: Registry, credentials: Credentials) -> None:
        self._registry = registry
        self._credentials = credentials
        self._channels: dict[str, tuple[str, grpc.Channel]] = {}
        self._slots = threading.BoundedSemaphore(MAX_STREAMS)

    def handler(self, role: str, details: Any) -> Any:
        metadata = [
            (key, value) for key, value in details.invocation_metadata if key in (AUTHORIZATION, OPERATOR, TAKE_OVER)
        ]

        # On the wire, a single answer is a stream of one, so this serves both kinds without reading either.
        def forward(request: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
            if (channel := self._channel(role)) is None:
                context.abort(grpc.StatusCode.NOT_FOUND, f"it has no active {role[:40]} service")
                return
            if not self._slots.acquire(blocking=False):
                context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, f"the gateway already relays {MAX_STREAMS} calls")
            try:
                timeout = min(context.time_remaining(), _LONGEST_CALL)
                call = channel.unary_stream(details.method)(request, timeout=timeout, metadata=metadata)
                if not context.add_callback(call.cancel):
                    call.cancel()
                yield from call
            except grpc.RpcError as error:
                if error.code() == grpc.StatusCode.UNAVAILABLE:
                    context.abort(grpc.StatusCode.NOT_FOUND, f"its {role} service does not answer")
                context.abort(error.code(), error.details())
            finally:
                self._slots.release()

        return grpc.unary_stream_rpc_method_handler(forward)

    def _channel(self, role: str) -> grpc.Channel | None:
        with contextlib.suppress(*link.FAILURES):
            if address := self._registry.address_of(role):
                if self._channels.get(role, ("",))[0] != address:
                    self._channels[role] = address, self._credentials.dial(address)
                return self._channels[role][1]
        return None
