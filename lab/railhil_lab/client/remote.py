"""Following, stopping and fetching the runs of a rig, over a connection that may be lost for a while."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from railhil.errors import InputError, RigError
from railhil.v1 import frames_pb2 as pb
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil_lab.client.connection import BRIEF, PAUSE, Absent, Overloaded, Refused, Unreachable
from railhil_lab.client.rig_client import RigClient
from railhil_lab.running.interrupts import Interrupted, interruptible
from railhil_services.runtime.refusals import NO_RUN

_STOPPING_TIME = 15.0  # s
_RECORDER_PATIENCE = 10.0  # s
_UNDER_WAY = (pb.PHASE_PREPARING, pb.PHASE_RUNNING, pb.PHASE_PAUSED)


class Progress(NamedTuple):
    time: float
    speed: float
    position: float
    late_ticks: int = 0
    fallbacks: tuple[str, ...] = ()


class Remote:
    """`tell` gets progress that is not the train's. `gone` says that waiting for the gateway is useless."""

    def __init__(
        self,
        client: RigClient,
        interrupted: Callable[[], bool] = lambda: False,
        tell: Callable[[str], None] = lambda text: None,
        gone: Callable[[], bool] = lambda: False,
    ) -> None:
        self._client, self._connection = client, client._connection
        self._interrupted, self._tell, self._gone = interrupted, tell, gone
        self.lost: RigError | None = None  # why `follow` gave up

    def follow(self, run_id: str, progress: Callable[[Progress], None], warn: Callable[[str], None]) -> pb.Run:
        """Returns the run as it ended. If the gateway cannot say, it has failed."""
        ticks, forecast = 0, False
        try:
            while (status := self._look(run_id)).run.run_id == run_id:
                if not forecast and status.run.phase != pb.PHASE_PREPARING:
                    forecast = True
                    with contextlib.suppress(RigError):
                        if warning := self._listing().warning:
                            warn(warning)
                if status.run.phase == pb.PHASE_ENDED:
                    return status.run
                if ticks := status.tick:
                    motion = status.motion
                    progress(
                        Progress(status.time, motion.speed, motion.position, status.late_ticks, (*status.fallbacks,))
                    )
                time.sleep(PAUSE)
        except RigError as error:
            self.lost = error
        except BaseException:  # such as Ctrl-C in a user's program
            with contextlib.suppress(RigError):
                self._ask("StopRun", api.StopRunRequest(run_id=run_id))
            raise
        return pb.Run(
            run_id=run_id, phase=pb.PHASE_ENDED, outcome="failed", failure="the gateway was lost", ticks=ticks
        )

    def stop(self) -> tuple[str, api.GetStatusResponse]:
        """Returns the id of the run that was stopped, if there was one, and the rig's state once it has ended."""
        run_id = ""
        try:
            run_id = self._insist(lambda: self._ask("StopRun", api.StopRunRequest())).run_id or self.status().run.run_id
        except Refused as refusal:
            if not str(refusal).endswith(NO_RUN):
                raise
        deadline, tick = time.monotonic() + _STOPPING_TIME, -1
        while (status := self.status()).run.run_id == run_id and status.run.phase in _UNDER_WAY:
            if status.demand.emergency and status.source != "twin" and status.tick > tick:
                self._tell("Braking the train to rest")
                deadline, tick = time.monotonic() + _STOPPING_TIME, status.tick
            if time.monotonic() > deadline:
                raise RigError(
                    f"run {run_id} was told to stop, and has not after {_STOPPING_TIME:.0f} s; "
                    f"`railhil switch --disarm --rig {self._client.address}` makes the boards safe"
                )
            time.sleep(PAUSE / 4)
        return run_id, status

    def choose(self, run_id: str | None) -> pb.Run:
        """That run, or the newest. It has a phase only if it is the gateway's current or last one."""
        current, address = self._client.status().run, self._client.address
        if current.phase in _UNDER_WAY and run_id in (None, current.run_id) and not current.failure:
            raise Refused(
                f"run {current.run_id} is still under way; wait, or end it with `railhil stop --rig {address}`"
            )
        if not (run_id and run_id == current.run_id):
            known = self._recorded_runs()
            if not known:
                raise (InputError if run_id else RigError)(f"the rig at {address} has no recordings")
            if run_id and run_id not in known:
                raise InputError(
                    f"the rig at {address} has no recording of '{run_id}'; its newest: {', '.join(known[:3])}"
                )
            run_id = run_id or known[0]
        return current if run_id == current.run_id else pb.Run(run_id=run_id)

    def download(self, run: pb.Run, folder: Path) -> list[Path]:
        def show(received: int, size: int) -> None:
            self._tell(f"Downloading run {run.run_id}: {received / 2**20:.1f} of {size / 2**20:.1f} MiB")

        # The Ctrl-C that ended a run asks for its results. Only another one gives them up.
        with interruptible() if self._interrupted() else contextlib.nullcontext(self._interrupted) as interrupted:
            try:
                return self._client.download(run.run_id, folder, show, interrupted)
            except Absent as error:
                raise RigError(f"{run.failure}; {error}" if run.failure else str(error)) from None
            except (RigError, OSError) as error:
                kind = Interrupted if self._interrupted() else RigError
                causes = "; ".join(filter(None, (run.failure, str(error))))
                raise kind(f"{causes}. The recording stays on the rig: {self.how_to_fetch(run.run_id)}") from None

    def left_behind(self, run_id: str, cause: RigError) -> RigError:
        """What to tell someone whose run may be going on without them."""
        kind = Interrupted if self._interrupted() else RigError
        return kind(
            f"the gateway was lost: {cause}. Within 15 s of losing its client, the gateway brakes the train to rest. "
            f"`railhil stop --rig {self._client.address}` ends the run at once, and {self.how_to_fetch(run_id)}"
        )

    def how_to_fetch(self, run_id: str) -> str:
        return f"`railhil fetch {run_id + ' ' if run_id else ''}--rig {self._client.address}` brings it home"

    def status(self) -> api.GetStatusResponse:
        return self._insist(lambda: self._ask("GetStatus", api.GetStatusRequest()))

    def _look(self, run_id: str) -> api.GetStatusResponse:
        def attempt() -> api.GetStatusResponse:
            if self._interrupted():
                with contextlib.suppress(Refused):
                    self._ask("StopRun", api.StopRunRequest(run_id=run_id))
            return self._ask("GetStatus", api.GetStatusRequest())

        return self._insist(attempt)

    def _recorded_runs(self) -> list[str]:
        """The recorder may be starting again."""
        deadline = time.monotonic() + _RECORDER_PATIENCE
        while not self._interrupted():
            try:
                return list(self._listing().run_ids)
            except (Absent, Overloaded, Unreachable) as error:
                if time.monotonic() > deadline:
                    raise RigError(f"the recorder does not answer ({error})") from None
                self._connection.redial()
                time.sleep(PAUSE)
        raise KeyboardInterrupt

    def _listing(self) -> api.ListRecordingsResponse:
        stub = rpc.RecorderServiceStub(self._connection.channel)
        return self._connection.call(stub.ListRecordings, api.ListRecordingsRequest(), "recorder", BRIEF)

    def _insist(self, attempt: Callable[[], Any]) -> Any:
        return self._connection.insist(attempt, self._interrupted, self._gone)

    def _ask(self, method: str, request: Any) -> Any:
        stub = rpc.GatewayServiceStub(self._connection.channel)
        try:
            return self._connection.call(getattr(stub, method), request, timeout=BRIEF)
        except Unreachable:
            self._tell(f"The rig at {self._client.address} does not answer; trying again")
            raise
