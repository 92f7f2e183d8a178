"""TRDP process data over UDP: for each board, one pushed dataset each way, by unicast or multicast."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import ClassVar
from weakref import WeakValueDictionary

from railhil.errors import RigError
from railhil.frames import Floats
from railhil.model.iomap import Board
from railhil_services.boards.driver import BadFrame, BoardError, Device, Driver, Problem, SecondWriter, Wiring
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.trdp_link import Link
from railhil_services.boards.drivers.trdp_options import PORT, Endpoint, TrdpOptions, problems, problems_together
from railhil_services.boards.drivers.trdp_port import End


class TrdpDriver(Driver):
    """An address is a byte offset in the dataset."""

    sends_cyclically = True

    # Who in this process last sent each comId to each address. By unicast, nobody would hear the other.
    _writers: ClassVar[WeakValueDictionary[tuple[Endpoint, int], "TrdpDriver"]] = WeakValueDictionary()

    _link: Link | None = None
    _written_at = -float("inf")
    _just_reported = False

    @classmethod
    def check(cls, wiring: Wiring) -> Iterator[Problem]:
        return problems(wiring)

    @classmethod
    def check_together(cls, wirings: Sequence[Wiring]) -> Iterator[tuple[Wiring, Problem]]:
        """What is wrong between the TRDP boards of one map."""
        return problems_together(wirings)

    @classmethod
    def target(cls, wiring: Wiring) -> str:
        com_id = wiring.board.options.get("output_com_id", TrdpOptions.model_fields["output_com_id"].default)
        return f"trdp {common.resolved(wiring.board.address, PORT)} {com_id}"

    @classmethod
    def emulated(cls, board: Board, ports: Iterator[int]) -> Board:
        moved = super().emulated(board, ports)
        kept = {key: value for key, value in board.options.items() if key not in ("source", "interface")}
        return moved.model_copy(update={"options": kept | {"listen": f"127.0.0.1:{next(ports)}"}})

    @classmethod
    def device(cls, wiring: Wiring) -> Device:
        return TrdpDevice(wiring)

    def open(self) -> None:
        self.close()
        with common.board_errors(f"listen on {self.wiring.board.options['listen']} for {self.wiring.board.address}"):
            self._link = Link(self.wiring, End.GATEWAY)

    def close(self) -> None:
        link, self._link, self._written_at = self._link, None, -float("inf")
        if link:
            link.close()

    def read(self) -> Floats | None:
        link = self._opened()
        with common.board_errors("receive"):
            link.deliver()
        self._report_second_writer(link)
        return link.collect()

    def write(self, raw: Floats) -> None:
        common.refuse_nan(self.wiring, raw)
        if not self.wiring.outputs:
            return
        link = self._opened()
        with common.board_errors(f"send to {self.wiring.board.address}"):
            link.send(raw)
        last = self._writers.get(stream := (link.destination, link.com_id), self)
        if last is not self and last._is_writing():
            link.watch.other = f"board {last.wiring.name}"
        self._writers[stream], self._written_at = self, time.monotonic()

    def heard_instead(self) -> str:
        return link.inbox.heard_instead() if (link := self._link) else ""

    def _is_writing(self) -> bool:
        return time.monotonic() - self._written_at <= self.wiring.board.timeout

    def _report_second_writer(self, link: Link) -> None:
        """Only while we write too, and never twice running, so that the inputs still get through."""
        if self._just_reported:
            self._just_reported = False
        elif other := link.watch.other:
            link.watch.other = ""
            if self._is_writing():
                self._just_reported = True
                raise SecondWriter(
                    f"its output comId {link.com_id} also comes from {other}: someone else is writing to it"
                )

    def _opened(self) -> Link:
        if self._link is None:
            raise BoardError("is not connected")
        return self._link


class TrdpDevice(Device):
    # Who in this process sends each comId, from which host and to where. Two would overwrite each other.
    _publishers: ClassVar[WeakValueDictionary[tuple[str, Endpoint, int], "TrdpDevice"]] = WeakValueDictionary()

    def __init__(self, wiring: Wiring) -> None:
        with common.listening(wiring):
            self._link = link = Link(wiring, End.BOARD)
        self._name, self._stream = wiring.name, (link.own_host, link.destination, link.com_id)
        if (other := self._publishers.setdefault(self._stream, self)) is not self:
            link.close()
            cause = f"board {other._name} already sends comId {link.com_id} from there"
            raise RigError(f"board {wiring.name} cannot listen on {wiring.board.address}: {cause}")

    def publish(self, raw: Floats) -> None:
        if not self.unplugged:
            with suppress(OSError):  # a board goes on sending whether or not anyone can hear it
                self._link.send(raw, damaged=self.corrupt)

    def collect(self) -> Floats | None:
        self._link.deliver()
        try:
            raw = self._link.collect()
        except BadFrame:
            return None
        return None if self.unplugged else raw  # lost, and not merely late

    def close(self) -> None:
        if self._publishers.get(self._stream) is self:
            del self._publishers[self._stream]
        self._link.close()
