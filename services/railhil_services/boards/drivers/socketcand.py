"""Both ends of socketcand's raw mode, which carries CAN frames as text over TCP."""

import re
import select
import socket
import time
from collections import deque
from contextlib import suppress

import can
from can.interfaces.socketcand import SocketCanDaemonBus

from railhil.frames import Floats
from railhil_services.boards.driver import BadFrame, Device, Wiring
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.can_frames import Frames
from railhil_services.boards.drivers.tcp_server import TcpServer, hang_up

PORT = 29536
_SEND = re.compile(rb"\s*< send ([0-9A-Fa-f]{1,8}) [0-9A-Fa-f]{1,2}((?: [0-9A-Fa-f]{1,2})*) +")
_LONGEST_COMMAND = 512
_MOST_WAITING = 4096  # frames


def _identifier(frame: can.Message) -> str:
    return f"{frame.arbitration_id:0{8 if frame.is_extended_id else 3}X}"


class BoundedBus(SocketCanDaemonBus):
    """python-can's client, but it never waits longer than `timeout`, and it notices a server that hung up."""

    def __init__(self, channel: str, host: str, port: int, timeout: float) -> None:
        self._timeout = timeout
        socket.create_connection((host, port), timeout).close()  # python-can would retry a refusal for 10 s, flat out
        try:
            super().__init__(channel, host, port, tcp_tune=True)
        except Exception:
            self._socket.close()
            raise

    @property
    def _socket(self) -> socket.socket:
        private: socket.socket = vars(self)["_SocketCanDaemonBus__socket"]
        return private

    def send_all(self, frames: list[can.Message]) -> None:
        """In one segment: a system call for each frame would cost more than the rest of the cycle."""
        text = "".join(f"< send {_identifier(frame)} {frame.dlc:X} {frame.data.hex(' ')} >" for frame in frames)
        self._socket.sendall(text.encode())

    def _expect_msg(self, msg: str) -> None:
        self._socket.settimeout(self._timeout)
        # No more than the reply, because frames may follow in the same segment.
        if (reply := self._socket.recv(len(msg))) != msg.encode():
            raise can.CanInitializationError(f"socketcand answered {reply!r} in place of '{msg}'")

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        frame, filtered = super()._recv_internal(timeout)
        if frame is None and select.select([self._socket], [], [], 0)[0] and not self._socket.recv(1, socket.MSG_PEEK):
            raise can.CanOperationError("the connection was lost")
        return frame, filtered


class CanDevice(Device):
    """A socketcand server whose bus has one node, the board."""

    def __init__(self, wiring: Wiring, channel: str, inputs: Frames, outputs: Frames) -> None:
        self._inputs, self._outputs = inputs, outputs
        self._handshake = (f"< open {channel} ".encode(), b"< rawmode ")
        self._listeners: set[socket.socket] = set()
        self._received: deque[can.Message] = deque(maxlen=_MOST_WAITING)
        with common.listening(wiring):
            self._server = TcpServer(common.endpoint(wiring.board.address, PORT), self._serve)

    def publish(self, raw: Floats) -> None:
        if self.unplugged:
            return
        now = f"{time.time():.6f}"
        # A controller never hands over a frame with a bad checksum; it reports an error in its place.
        text = "".join(
            f"< error 008 {now} >" if self.corrupt else f"< frame {_identifier(frame)} {now} {frame.data.hex()} >"
            for frame in self._inputs.encode(raw)
        ).encode()
        for client in self._listeners.copy():
            with suppress(OSError):
                if client.send(text, socket.MSG_DONTWAIT) == len(text):
                    continue
            hang_up(client)  # it has stopped reading, and must not stall the board

    def collect(self) -> Floats | None:
        for _ in range(len(self._received)):
            with suppress(BadFrame):
                self._outputs.take(self._received.popleft())
        return self._outputs.complete()

    def close(self) -> None:
        self._server.close()

    def _serve(self, client: socket.socket) -> None:
        if self.unplugged:
            return
        client.sendall(b"< hi >")
        awaited, rest = list(self._handshake), b""
        try:
            while len(rest) < _LONGEST_COMMAND and (data := client.recv(8192)):
                *commands, rest = (rest + data).split(b">")
                for command in commands:
                    if not awaited:
                        self._receive(command)
                    elif command.lstrip() == awaited.pop(0):
                        client.sendall(b"< ok >")
                        if not awaited:
                            self._listeners.add(client)
                    else:
                        client.sendall(b"< error could not open bus >")
                        return
        finally:
            self._listeners.discard(client)

    def _receive(self, command: bytes) -> None:
        if not self.unplugged and (match := _SEND.fullmatch(command)):
            data = bytearray(int(byte, 16) for byte in match[2].split())
            frame = can.Message(arbitration_id=int(match[1], 16), is_extended_id=len(match[1]) == 8, data=data)
            self._received.append(frame)
