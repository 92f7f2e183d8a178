"""A running rig, through its gRPC services."""

import contextlib
import getpass
import json
import os
import re
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import grpc

from railhil.errors import InputError, RigError
from railhil.frames import BrakeApplication, Demand
from railhil.model.scenario import Scenario
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.wire import from_message, to_message
from railhil_services.runtime.credentials import AUTHORIZATION, OPERATOR, ROLE, SERVER_NAME, TAKE_OVER, Credentials
from railhil_services.runtime.options import split_address

_TIMEOUT = 10.0  # s
_RECORDER_PATIENCE = 120.0  # s; after a trip it records the plant's run-out


class Refused(RigError):
    """The rig understood, and is in no state to obey."""


class Overloaded(RigError):
    """The rig is turning calls away because it gets too many."""


class RigClient:
    """`address` is the gateway's, which relays calls to the other services.

    What is left out comes from RAILHIL_SECRETS, RAILHIL_TOKEN, RAILHIL_OPERATOR and RAILHIL_TAKE_OVER.
    """

    def __init__(
        self, address: str, credentials: Credentials | None = None, operator: str | None = None, take_over: bool = False
    ) -> None:
        split_address(address)
        self.address = address
        credentials = credentials or Credentials.load()
        self._channel = credentials.dial(address)
        self._gateway = rpc.GatewayServiceStub(self._channel)
        name = operator or os.environ.get("RAILHIL_OPERATOR") or f"{_user()}@{socket.gethostname()}"
        self._metadata = [(OPERATOR, quote(name, safe="@ "))]
        if credentials.token:
            self._metadata.append((AUTHORIZATION, f"Bearer {credentials.token}"))
        if take_over or os.environ.get("RAILHIL_TAKE_OVER") == "1":
            self._metadata.append((TAKE_OVER, "1"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._channel.close()

    def start(self, scenario: Scenario, clock: str = "realtime") -> str:
        """Returns the run's id at once."""
        request = api.StartRunRequest(scenario=scenario.to_json(), clock=clock)
        return str(self._call(self._gateway.StartRun, request).run_id)

    def stop(self) -> None:
        self._call(self._gateway.StopRun, api.StopRunRequest())

    def pause(self, paused: bool = True) -> None:
        self._call(self._gateway.Pause, api.PauseRequest(paused=paused))

    def status(self, with_nodes: bool = False) -> api.GetStatusResponse:
        return self._call(self._gateway.GetStatus, api.GetStatusRequest(with_nodes=with_nodes))

    def drive(self, demand: Demand) -> None:
        self._call(self._gateway.Drive, api.DriveRequest(demand=to_message(demand)))

    def inject(self, fault: dict[str, Any]) -> None:
        self._call(self._gateway.Inject, api.InjectRequest(fault=json.dumps(fault)))

    def switch(self, source: str, seed: bool = True) -> int:
        """Returns the first tick on the new source, or 0 between runs."""
        return int(self._call(self._gateway.Switch, api.SwitchRequest(source=source, seed=seed)).tick)

    def arm(self, armed: bool = True) -> None:
        self._call(self._gateway.Arm, api.ArmRequest(armed=armed))

    def reset(self) -> None:
        self._call(self._gateway.Reset, api.ResetRequest())

    def tune(self, role: str, settings: dict[str, Any]) -> dict[str, Any]:
        """Returns all settings now in force."""
        stub = rpc.ControllerServiceStub(self._channel)
        return json.loads(self._call(stub.Tune, api.TuneRequest(settings=json.dumps(settings)), role).settings)

    def diagnosis(self) -> list[BrakeApplication]:
        stub = rpc.EstimatorServiceStub(self._channel)
        answer = self._call(stub.GetDiagnosis, api.GetDiagnosisRequest(), "estimator")
        return [from_message(BrakeApplication, application) for application in answer.applications]

    def snapshot(self, role: str = "gateway") -> api.Snapshot:
        return self._call(rpc.NodeServiceStub(self._channel).GetSnapshot, api.GetSnapshotRequest(), role).snapshot

    def watch(self, role: str = "gateway", interval: float = 0.1) -> Iterator[api.Snapshot]:
        call = rpc.NodeServiceStub(self._channel).Watch(api.WatchRequest(interval=interval), metadata=self._to(role))
        try:
            with self._translated():
                for response in call:
                    yield response.snapshot
        finally:
            call.cancel()

    def download(self, run_id: str, folder: Path) -> list[Path]:
        """Waits for the recorder to finish, and returns the run's files in order."""
        deadline = time.monotonic() + _RECORDER_PATIENCE
        while True:
            try:
                return self._download(run_id, folder)
            except Refused:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    def _download(self, run_id: str, folder: Path) -> list[Path]:
        paths: dict[int, Path] = {}
        stub = rpc.RecorderServiceStub(self._channel)
        with self._translated():
            for part in stub.Download(api.DownloadRequest(run_id=run_id), timeout=3600, metadata=self._to("recorder")):
                with paths.setdefault(part.segment, folder / f"segment-{part.segment}.mcap").open("ab") as file:
                    file.write(part.data)
        return list(paths.values())

    def _to(self, role: str) -> list[tuple[str, str]]:
        return [*self._metadata, (ROLE, role)]

    def _call(self, method: Any, request: Any, role: str = "gateway") -> Any:
        with self._translated():
            return method(request, timeout=_TIMEOUT, metadata=self._to(role))

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            code, details = error.code(), error.details()
            if code == grpc.StatusCode.INVALID_ARGUMENT:
                raise InputError(details) from None
            if code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED):
                raise RigError(f"the rig at {self.address} does not answer{_hint(details)}") from None
            kind = {"FAILED_PRECONDITION": Refused, "RESOURCE_EXHAUSTED": Overloaded}.get(code.name, RigError)
            raise kind(f"the rig at {self.address} refused: {details}") from None


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user often has no name
        return str(os.getuid())


def _hint(details: str) -> str:
    if re.search("ssl|tls|handshake|certificate", details, re.IGNORECASE):
        return f": its certificate must name {SERVER_NAME} and be signed by the ca.crt in RAILHIL_SECRETS"
    if "refused" in details:
        return ": nothing listens there; `railhil up` starts a rig on this machine"
    if re.search("resolv|dns", details, re.IGNORECASE):
        return ": its name cannot be resolved"
    return f" ({details}); if it uses TLS, set RAILHIL_SECRETS"
