"""A running rig, through its gRPC services."""

import contextlib
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import grpc

from railhil.errors import InputError, RigError
from railhil.frames import BrakeApplication, Demand
from railhil.model.scenario import Scenario
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.wire import from_message, to_message
from railhil_services.runtime.options import split_address

_TIMEOUT = 10.0  # s
_RECORDER_PATIENCE = 120.0  # s; after a trip it records the plant's run-out


class Refused(RigError):
    """The rig understood, and is in no state to obey."""


class RigClient:
    """`address` is the gateway's, which tells where the other services are."""

    def __init__(self, address: str) -> None:
        split_address(address)
        self.address = address
        self._channels: dict[str, grpc.Channel] = {}
        self._gateway = rpc.GatewayServiceStub(self._channel(address))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for channel in self._channels.values():
            channel.close()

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
        stub = rpc.ControllerServiceStub(self._channel_to(role))
        return json.loads(self._call(stub.Tune, api.TuneRequest(settings=json.dumps(settings))).settings)

    def diagnosis(self) -> list[BrakeApplication]:
        stub = rpc.EstimatorServiceStub(self._channel_to("estimator"))
        answer = self._call(stub.GetDiagnosis, api.GetDiagnosisRequest())
        return [from_message(BrakeApplication, application) for application in answer.applications]

    def snapshot(self, role: str = "gateway") -> api.Snapshot:
        return self._call(rpc.NodeServiceStub(self._channel_to(role)).GetSnapshot, api.GetSnapshotRequest()).snapshot

    def watch(self, role: str = "gateway", interval: float = 0.1) -> Iterator[api.Snapshot]:
        call = rpc.NodeServiceStub(self._channel_to(role)).Watch(api.WatchRequest(interval=interval))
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
        stub = rpc.RecorderServiceStub(self._channel_to("recorder"))
        with self._translated():
            for part in stub.Download(api.DownloadRequest(run_id=run_id), timeout=3600):
                with paths.setdefault(part.segment, folder / f"segment-{part.segment}.mcap").open("ab") as file:
                    file.write(part.data)
        return list(paths.values())

    def _channel(self, address: str) -> grpc.Channel:
        if address not in self._channels:
            options = [("grpc.enable_http_proxy", 0), ("grpc.max_reconnect_backoff_ms", 500)]
            self._channels[address] = grpc.insecure_channel(address, options)
        return self._channels[address]

    def _channel_to(self, role: str) -> grpc.Channel:
        if role == "gateway":
            return self._channel(self.address)
        for node in self.status(with_nodes=True).nodes:
            if node.role == role and node.active:
                return self._channel(node.address)
        raise RigError(f"the rig at {self.address} has no active {role} service")

    def _call(self, method: Any, request: Any) -> Any:
        with self._translated():
            return method(request, timeout=_TIMEOUT)

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            code, details = error.code(), error.details()
            if code == grpc.StatusCode.INVALID_ARGUMENT:
                raise InputError(details) from None
            if code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED):
                raise RigError(f"the rig at {self.address} does not answer") from None
            kind = Refused if code == grpc.StatusCode.FAILED_PRECONDITION else RigError
            raise kind(f"the rig at {self.address} refused: {details}") from None
