"""Telling the gateway that a run's client is still there."""

import contextlib
import threading

from railhil.errors import RigError
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.v1.frames_pb2 import PHASE_ENDED
from railhil_lab.client.connection import BRIEF, PAUSE, Connection, Unreachable

_INTERVAL = 1.0  # s


class Presence:
    """A thread with a connection of its own, so that a program may do as it likes between its calls."""

    def __init__(self, connection: Connection) -> None:
        self.run_id = ""  # once it is known
        self._closed = threading.Event()
        threading.Thread(target=self._call_in, args=(connection,), name="presence", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _call_in(self, connection: Connection) -> None:
        pause = _INTERVAL
        with contextlib.closing(connection):
            while not self._closed.wait(pause):
                ours, stub, pause = self.run_id, rpc.GatewayServiceStub(connection.channel), _INTERVAL
                try:
                    run = connection.call(stub.GetStatus, api.GetStatusRequest(), timeout=BRIEF).run
                except Unreachable:
                    connection.redial()
                    pause = PAUSE
                except RigError:
                    pass  # a refusal shows that the call arrived
                else:
                    if ours and (run.run_id != ours or run.phase == PHASE_ENDED):
                        return
