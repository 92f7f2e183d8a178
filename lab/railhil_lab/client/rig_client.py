"""A running rig, through its gRPC services."""

import getpass
import json
import os
import secrets
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import grpc

from railhil.frames import BrakeApplication, Demand
from railhil.model.scenario import Scenario
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.wire import from_message, to_message
from railhil_lab.client.connection import Connection, Overloaded, Refused
from railhil_lab.client.download import Download
from railhil_lab.client.presence import Presence
from railhil_services.runtime.credentials import AUTHORIZATION, CLIENT, OPERATOR, TAKE_OVER, Credentials
from railhil_services.runtime.options import split_address

__all__ = ["Overloaded", "Refused", "RigClient"]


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
        self._id = secrets.token_hex(8)
        name = operator or os.environ.get("RAILHIL_OPERATOR") or f"{_user()}@{socket.gethostname()}"
        metadata = [(OPERATOR, quote(name, safe="@ ")), (CLIENT, self._id)]
        if credentials.token:
            metadata.append((AUTHORIZATION, f"Bearer {credentials.token}"))
        if take_over or os.environ.get("RAILHIL_TAKE_OVER") == "1":
            metadata.append((TAKE_OVER, "1"))
        self._connection = Connection(address, credentials, metadata)
        self._call = self._connection.call
        self._presence: Presence | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._presence:
            self._presence.close()
        self._connection.close()

    def start(
        self,
        scenario: Scenario,
        clock: str = "realtime",
        *,
        attended: bool = False,
        interrupted: Callable[[], bool] = lambda: False,
    ) -> str:
        """Returns the run's id at once. The run lives on without this client, unless it is `attended`.

        The gateway brakes an attended run to rest once this client has been closed, cut off or suspended for 15 s.
        Its start rides out a lost connection, until `interrupted` says otherwise.
        """
        request = api.StartRunRequest(scenario=scenario.to_json(), clock=clock)
        if not attended:
            return str(self._call(self._gateway.StartRun, request).run_id)
        request.request_id, request.attended_by = secrets.token_hex(8), self._id
        presence = Presence(self._connection.another())
        try:
            answer = self._connection.insist(lambda: self._call(self._gateway.StartRun, request), interrupted)
        except BaseException:
            presence.close()
            raise
        presence.run_id, self._presence = answer.run_id, presence  # an earlier one ends with its run
        return presence.run_id

    def stop(self) -> None:
        """Ends whichever run is under way, at once."""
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
        call = rpc.NodeServiceStub(self._channel).Watch(
            api.WatchRequest(interval=interval), metadata=self._connection.to(role)
        )
        try:
            with self._connection.translated():
                for response in call:
                    yield response.snapshot
        finally:
            call.cancel()

    def download(
        self,
        run_id: str,
        folder: Path,
        progress: Callable[[int, int], None] = lambda received, size: None,
        interrupted: Callable[[], bool] = lambda: False,
    ) -> list[Path]:
        """Waits for the recorder to finish, and returns the run's files in order. `progress` counts bytes."""
        return Download(self._connection, run_id, folder, progress, interrupted).complete()

    @property
    def _channel(self) -> grpc.Channel:
        return self._connection.channel

    @property
    def _gateway(self) -> rpc.GatewayServiceStub:
        return rpc.GatewayServiceStub(self._channel)


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user often has no name
        return str(os.getuid())
