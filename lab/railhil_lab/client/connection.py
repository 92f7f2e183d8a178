"""Calls to a gateway: what their failures mean, and how to go on after one."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import grpc

from railhil.errors import InputError, RigError
from railhil_services.runtime.credentials import ROLE, SERVER_NAME, Credentials

TIMEOUT = 10.0  # s for a call that is made once
BRIEF = 2.0  # s for a call that will be made again
PAUSE = 0.2  # s between attempts
_PATIENCE = 20.0  # s; longer than the gateway waits for a silent client
_PATIENCE_AFTER_CTRL_C = 2.0  # s

T = TypeVar("T")


class Refused(RigError):
    """The rig understood, and is in no state to obey."""


class Overloaded(RigError):
    """The rig is turning calls away because it gets too many."""


class Unreachable(RigError):
    """No answer came, so the rig may or may not have obeyed."""


class Absent(RigError):
    """The gateway answers, but the service or the recording that was asked for is not there."""


_KINDS = {"FAILED_PRECONDITION": Refused, "RESOURCE_EXHAUSTED": Overloaded, "NOT_FOUND": Absent}


class Connection:
    def __init__(self, address: str, credentials: Credentials, metadata: Sequence[tuple[str, str]]) -> None:
        self.address = address
        self._credentials, self._metadata = credentials, metadata
        self._channels = [credentials.dial(address)]

    @property
    def channel(self) -> grpc.Channel:
        return self._channels[-1]

    def another(self) -> "Connection":
        return Connection(self.address, self._credentials, self._metadata)

    def redial(self) -> None:
        """TCP takes minutes to give up on a path that has gone silent. Other threads' calls keep the first channel."""
        self._channels.append(self._credentials.dial(self.address))
        if len(self._channels) > 3:
            self._channels.pop(1).close()

    def close(self) -> None:
        for channel in self._channels:
            channel.close()

    def to(self, role: str) -> list[tuple[str, str]]:
        return [*self._metadata, (ROLE, role)]

    def call(self, method: Any, request: Any, role: str = "gateway", timeout: float = TIMEOUT) -> Any:
        with self.translated():
            return method(request, timeout=timeout, metadata=self.to(role))

    def insist(
        self,
        attempt: Callable[[], T],
        interrupted: Callable[[], bool] = lambda: False,
        hopeless: Callable[[], bool] = lambda: False,
    ) -> T:
        """Rides out a lost connection. `attempt` must be safe to repeat."""
        failing_since = None
        while True:
            try:
                return attempt()
            except (Unreachable, Overloaded) as error:
                # From the failure and not from the call, which this process may have slept through after Ctrl-Z.
                failing_since = failing_since or time.monotonic()
                patience = _PATIENCE_AFTER_CTRL_C if interrupted() else _PATIENCE
                if hopeless() or time.monotonic() - failing_since > patience:
                    raise
                if isinstance(error, Unreachable):
                    self.redial()
                elif not interrupted():
                    failing_since = None  # a gateway that is only busy is worth waiting for
                time.sleep(PAUSE)

    @contextlib.contextmanager
    def translated(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            code, details = error.code(), error.details() or ""
            if code == grpc.StatusCode.INVALID_ARGUMENT:
                raise InputError(details) from None
            if code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED, grpc.StatusCode.CANCELLED):
                raise Unreachable(f"the rig at {self.address} does not answer{self._hint(details)}") from None
            raise _KINDS.get(code.name, RigError)(f"the rig at {self.address} refused: {details}") from None

    def _hint(self, details: str) -> str:
        """A handshake that is merely cut off says nothing of the certificate: a forwarded port does that by itself."""
        if re.search("certificate|verif|peer name", details, re.IGNORECASE):
            return f": its certificate must name {SERVER_NAME} and be signed by the ca.crt in RAILHIL_SECRETS"
        if "WRONG_VERSION_NUMBER" in details:
            return ": it does not use TLS, so unset RAILHIL_SECRETS"
        if "refused" in details:
            return ": nothing listens there, or it is still starting; `railhil up` starts a rig on this machine"
        if re.search("resolv|dns", details, re.IGNORECASE):
            return ": its name cannot be resolved"
        how = "no reply came" if re.search("deadline|cancel", details, re.IGNORECASE) else "the connection was closed"
        plain = "" if self._credentials.authority else "; if it uses TLS, set RAILHIL_SECRETS"
        return f": {how}, so it may still be starting, or the way to it may be down{plain}"
