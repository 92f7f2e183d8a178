"""Who may call what, and how often. Every call to a service's port passes through here."""

import hmac
import time
from collections.abc import Callable
from typing import Any

import grpc

from railhil_services.runtime.credentials import AUTHORIZATION, CLIENT, OPERATOR, ROLE, TAKE_OVER, ServerSecrets
from railhil_services.runtime.hold import Hold
from railhil_services.runtime.service import Service

STRANGER, WATCHER, OPERATING = range(3)

# Whatever is not named here needs an operator, so a new RPC is closed until someone opens it.
_OPEN = ("/grpc.health.v1.Health/Check",)
_WATCHING = (
    "GetNode",
    "GetSnapshot",
    "Watch",
    "GetStatus",
    "GetDiagnosis",
    "Download",
    "ListRecordings",
    "ServerReflectionInfo",
)

_CALLS_PER_SECOND, _BURST = 200.0, 100.0
# Refusing takes the interpreter too. This pause in gRPC's one polling thread leaves most of it to the loop.
_PAUSE_ON_REFUSAL = 0.002  # s


class _Allowance:
    def __init__(self) -> None:
        self._left, self._counted_at = _BURST, time.monotonic()

    def spend(self) -> bool:
        now = time.monotonic()
        self._left, self._counted_at = min(self._left + (now - self._counted_at) * _CALLS_PER_SECOND, _BURST), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


def _makes_safe(method: str, request: Any) -> bool:
    """Any operator may do these, whoever holds the rig."""
    return (
        method == "StopRun"
        or (method == "Arm" and not request.armed)
        or (method == "Drive" and request.demand.emergency)
    )


class Guard(grpc.ServerInterceptor):
    """Without secrets, every caller is an operator."""

    def __init__(self, service: Service, secrets: ServerSecrets | None, hold: Hold) -> None:
        self._service = service
        self._secrets = secrets
        self._hold = hold
        # Apart, so that a flood of strangers or of watching cannot use up what operating needs.
        self._allowances = [_Allowance() for _ in (STRANGER, WATCHER, OPERATING)]
        self._refused = service.metrics.counter("rpcs_refused", "Calls that were turned away", "reason")
        for reason in ("unauthenticated", "permission_denied", "resource_exhausted"):
            self._refused(reason)

    def intercept_service(self, continuation: Callable[[Any], Any], details: Any) -> Any:
        metadata, method = dict(details.invocation_metadata), details.method.rpartition("/")[2]
        right = self._right(str(metadata.get(AUTHORIZATION, "")))
        needed = STRANGER if details.method in _OPEN else WATCHER if method in _WATCHING else OPERATING
        if right == OPERATING and CLIENT in metadata:  # first, so that others' floods cannot make a client seem silent
            self._service.hear_from(str(metadata[CLIENT]))
        if not self._allowances[min(right, needed)].spend():
            return self._refusal(grpc.StatusCode.RESOURCE_EXHAUSTED, "too many calls")
        if right < needed and right == STRANGER:
            return self._refusal(grpc.StatusCode.UNAUTHENTICATED, "this rig needs a valid token")
        if right < needed:
            return self._refusal(grpc.StatusCode.PERMISSION_DENIED, f"{method} needs the operator's token")
        if (role := metadata.get(ROLE, self._service.role)) != self._service.role and needed != STRANGER:
            return self._service.relay(str(role), details)
        handler = continuation(details)
        if needed != OPERATING or handler is None or handler.unary_unary is None:
            return handler
        return handler._replace(unary_unary=self._held(handler.unary_unary, method, metadata))

    def _right(self, presented: str) -> int:
        if self._secrets is None:
            return OPERATING
        for right, token in ((OPERATING, self._secrets.operator_token), (WATCHER, self._secrets.watcher_token)):
            if token and hmac.compare_digest(presented.encode(), f"Bearer {token}".encode()):
                return right
        return STRANGER

    def _refusal(self, code: grpc.StatusCode, cause: str) -> Any:
        self._refused(code.name.lower()).inc()
        time.sleep(_PAUSE_ON_REFUSAL)
        # As a streaming handler, it never reads the request.
        return grpc.stream_stream_rpc_method_handler(lambda requests, context: context.abort(code, cause))

    def _held(self, behaviour: Callable[..., Any], method: str, metadata: dict[str, Any]) -> Callable[..., Any]:
        operator = str(metadata.get(OPERATOR, "an unnamed operator"))[:100]

        def answer(request: Any, context: grpc.ServicerContext) -> Any:
            by_force = TAKE_OVER in metadata or not self._service.in_use
            if not _makes_safe(method, request) and (holder := self._hold.take(operator, by_force)) != operator:
                cause = f"{holder} holds the rig; to take it from them, set RAILHIL_TAKE_OVER=1"
                context.abort(grpc.StatusCode.FAILED_PRECONDITION, cause)
            return behaviour(request, context)

        return answer
