"""Bringing a recording home from a rig, over a link that may drop."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

import grpc

from railhil.errors import RigError
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil_lab.client.connection import BRIEF, PAUSE, Absent, Connection, Overloaded, Refused, Unreachable
from railhil_lab.running.interrupts import Interrupted
from railhil_services.runtime.refusals import NO_RECORDING

_LONGEST_SILENCE = 13.0  # s; a connection that was lost for 10 s needs one more attempt
_RECORDER_PATIENCE = 120.0  # s; after a trip it records the plant's run-out
_POLL = 0.05  # s


class Download:
    """Each attempt goes on where the last one ended. `progress` gets the bytes so far, and those of the whole."""

    def __init__(
        self,
        connection: Connection,
        run_id: str,
        folder: Path,
        progress: Callable[[int, int], None],
        interrupted: Callable[[], bool],
    ) -> None:
        self._connection, self._run_id, self._folder = connection, run_id, folder
        self._progress, self._interrupted = progress, interrupted
        self._paths: dict[int, Path] = {}
        self._received = self._size = 0
        self._heard_at = time.monotonic()

    def complete(self) -> list[Path]:
        began = time.monotonic()
        while not self._interrupted():
            try:
                self._attempt()
                return list(self._paths.values())
            except Refused:  # it is still recording
                self._heard_at = time.monotonic()
                if self._heard_at - began > _RECORDER_PATIENCE:
                    raise
                time.sleep(_POLL)
            except (Unreachable, Overloaded, Absent) as error:
                if NO_RECORDING in str(error):
                    raise
                if time.monotonic() - self._heard_at > _LONGEST_SILENCE:
                    raise RigError(f"the recorder has sent nothing for {_LONGEST_SILENCE:.0f} s ({error})") from None
                if isinstance(error, Unreachable):
                    self._connection.redial()
                time.sleep(PAUSE)
        raise Interrupted("the download was interrupted")

    def _attempt(self) -> None:
        request = api.DownloadRequest(run_id=self._run_id, offset=self._received, size=self._size)
        call = rpc.RecorderServiceStub(self._connection.channel).Download(
            request, metadata=self._connection.to("recorder")
        )
        over = threading.Event()
        threading.Thread(target=self._cancel_when_silent, args=(call, over), name="download", daemon=True).start()
        try:
            with self._connection.translated():
                for number, part in enumerate(call):
                    if number == 0 and part.offset != self._received:
                        self._begin_again()
                    self._keep(part)
        finally:
            over.set()
            call.cancel()

    def _cancel_when_silent(self, call: grpc.RpcContext, over: threading.Event) -> None:
        """A deadline would not do: a long recording may take any time, so long as it keeps coming."""
        began = time.monotonic()
        while not over.wait(_POLL):
            now = time.monotonic()
            silent = now - max(began, self._heard_at) > BRIEF or now - self._heard_at > _LONGEST_SILENCE
            if silent or self._interrupted():
                call.cancel()

    def _keep(self, part: api.DownloadResponse) -> None:
        mode = "ab" if part.segment in self._paths else "wb"
        with self._paths.setdefault(part.segment, self._folder / f"segment-{part.segment}.mcap").open(mode) as file:
            file.write(part.data)
        self._received, self._size = self._received + len(part.data), part.size
        self._progress(self._received, max(self._size, self._received))
        self._heard_at = time.monotonic()

    def _begin_again(self) -> None:
        while self._paths:
            self._paths.popitem()[1].unlink()
        self._received = 0
