"""TRDP process data over UDP: one pushed dataset each way."""

import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import Annotated

from pydantic import Field

from railhil.frames import Floats
from railhil.model.base import Model
from railhil.model.iomap import Board
from railhil_services.boards.driver import BadFrame, BoardError, Device, Driver, Problem, Wiring
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.image import Image
from railhil_services.boards.drivers.trdp_frame import HEADER_BYTES, MAX_DATASET, Frame, SequenceFilter, pack, parse

PORT = 17224
_MOST_FRAMES = 1000  # in one call, so that a flood cannot hold the caller

ComId = Annotated[int, Field(strict=True, ge=1, lt=2**32)]


class TrdpOptions(Model):
    listen: str  # the gateway's HOST:PORT, to which the board sends
    input_com_id: ComId = 1001
    output_com_id: ComId = 1002


class _Link:
    """Either end of the exchange."""

    def __init__(self, wiring: Wiring, at_board: bool) -> None:
        options = TrdpOptions.model_validate(wiring.board.options)
        gateway = options.listen, options.input_com_id, Image(wiring.inputs)
        board = wiring.board.address, options.output_com_id, Image(wiring.outputs)
        here, self._com_id_in, self._image_in = board if at_board else gateway
        there, self._com_id_out, self._image_out = gateway if at_board else board
        local, (host, port) = common.endpoint(here, PORT), common.endpoint(there, PORT)
        self._peer = "127.0.0.1" if host == "0.0.0.0" else socket.gethostbyname(host), port
        self._filter, self._sequence = SequenceFilter(wiring.board.timeout), 0
        self._newest: bytes | None = None
        with ExitStack() as opened:
            self._receiver = opened.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            self._sender = opened.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            self._receiver.bind(local)
            self._receiver.setblocking(False)
            self._sender.bind((local[0], 0))
            self._sender.settimeout(wiring.board.timeout)
            self.close = opened.pop_all().close

    def send(self, raw: Floats, damaged: bool = False) -> None:
        data = bytearray(pack(Frame(self._sequence, self._com_id_out, self._image_out.encode(raw))))
        self._sequence = (self._sequence + 1) % 2**32
        if damaged:
            data[HEADER_BYTES - 1] ^= 0xFF
        self._sender.sendto(data, self._peer)

    def datagrams(self) -> Iterator[bytes]:
        """All that wait from the peer's host. Its source port is ephemeral, and says nothing."""
        with suppress(BlockingIOError):
            for _ in range(_MOST_FRAMES):
                data, (host, _port) = self._receiver.recvfrom(2048)
                if host == self._peer[0]:
                    yield data

    def receive(self) -> Floats | None:
        """A good frame that came with a bad one is kept for the next call."""
        bad = None
        for data in self.datagrams():
            try:
                self._take(parse(data))
            except BadFrame as error:
                bad = error
        if bad:
            raise bad
        newest, self._newest = self._newest, None
        return None if newest is None else self._image_in.decode(newest)

    def _take(self, frame: Frame) -> None:
        if (frame.com_id, frame.type, frame.topology) != (self._com_id_in, b"Pd", (0, 0)):
            return
        if len(frame.dataset) < self._image_in.size:
            raise BadFrame(f"comId {frame.com_id} has {len(frame.dataset)} bytes; the map needs {self._image_in.size}")
        if self._filter.accepts(frame.sequence, time.monotonic()):
            self._newest = frame.dataset


class TrdpDriver(Driver):
    """An address is a byte offset in the dataset."""

    _link: _Link | None = None

    @classmethod
    def check(cls, wiring: Wiring) -> Iterator[Problem]:
        for channel in (*wiring.inputs, *wiring.outputs):
            if int(channel.address) < 0 or channel.addresses(1).stop > MAX_DATASET:
                yield Problem(f"{channel.name} lies outside a dataset's bytes 0 to {MAX_DATASET - 1}", channel)
        problems = [*common.address_problems(wiring.board.address, PORT, "address")]
        if not (wrong := common.option_problems(TrdpOptions, wiring)):
            options = TrdpOptions.model_validate(wiring.board.options)
            problems += common.address_problems(options.listen, PORT, "options", "listen")
            if not problems and common.endpoint(options.listen, PORT) == common.endpoint(wiring.board.address, PORT):
                yield Problem("is the board's address; it should be the gateway's", place=("options", "listen"))
            if options.input_com_id == options.output_com_id:
                yield Problem("should differ from input_com_id", place=("options", "output_com_id"))
        yield from (*problems, *wrong)

    @classmethod
    def target(cls, wiring: Wiring) -> str:
        com_id = wiring.board.options.get("output_com_id", TrdpOptions.model_fields["output_com_id"].default)
        return f"trdp {common.resolved(wiring.board.address, PORT)} {com_id}"

    @classmethod
    def emulated(cls, board: Board, ports: Iterator[int]) -> Board:
        moved = super().emulated(board, ports)
        return moved.model_copy(update={"options": board.options | {"listen": f"127.0.0.1:{next(ports)}"}})

    @classmethod
    def device(cls, wiring: Wiring) -> Device:
        return TrdpDevice(wiring)

    def open(self) -> None:
        self.close()
        with common.board_errors(f"listen on {self.wiring.board.options['listen']} for {self.wiring.board.address}"):
            self._link = _Link(self.wiring, at_board=False)

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def read(self) -> Floats | None:
        with common.board_errors("receive"):
            return self._opened().receive()

    def write(self, raw: Floats) -> None:
        common.refuse_nan(self.wiring, raw)
        with common.board_errors(f"send to {self.wiring.board.address}"):
            if self.wiring.outputs:
                self._opened().send(raw)

    def _opened(self) -> _Link:
        if self._link is None:
            raise BoardError("is not connected")
        return self._link


class TrdpDevice(Device):
    def __init__(self, wiring: Wiring) -> None:
        with common.listening(wiring):
            self._link = _Link(wiring, at_board=True)

    def publish(self, raw: Floats) -> None:
        if not self.unplugged:
            with suppress(OSError):  # a board goes on sending whether or not anyone can hear it
                self._link.send(raw, self.corrupt)

    def collect(self) -> Floats | None:
        if self.unplugged:
            list(self._link.datagrams())  # lost, and not merely late
            return None
        try:
            return self._link.receive()
        except BadFrame:
            return None

    def close(self) -> None:
        self._link.close()
