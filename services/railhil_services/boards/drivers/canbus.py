"""CAN through any python-can interface, with frames described by a DBC file."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

import can
from pydantic import Field

from railhil.errors import InputError, suggestion
from railhil.frames import Floats
from railhil.model.base import Model
from railhil.model.iomap import Board
from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BadFrame, BoardError, Device, Driver, Problem, Wiring
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.dbc import Dbc, Frames, disagreements
from railhil_services.boards.drivers.socketcand import PORT, BoundedBus, CanDevice

# It warns whenever a frame straddles two reads of the socket, which is normal.
logging.getLogger("can.interfaces.socketcand").setLevel(logging.CRITICAL)

_SOCKETCAND = "socketcand"
_MOST_FRAMES = 10_000  # in one call, so that a flood cannot hold the caller


class CanOptions(Model):
    dbc: str
    interface: str = _SOCKETCAND
    channel: Annotated[int, Field(strict=True)] | str = "can0"
    settings: dict[str, Any] = Field(default_factory=dict)  # the interface's own, such as bitrate


def _frames(wiring: Wiring, options: CanOptions) -> tuple[Frames, Frames]:
    dbc = Dbc(wiring.folder / options.dbc)
    return Frames(dbc, wiring.inputs, wiring.board.timeout), Frames(dbc, wiring.outputs, wiring.board.timeout)


def _interface_problems(wiring: Wiring, options: CanOptions) -> Iterator[Problem]:
    if options.interface not in can.VALID_INTERFACES:
        cause = f"python-can has no interface '{options.interface}'"
        yield Problem(f"{cause}; {suggestion(options.interface, can.VALID_INTERFACES)}", place=("options", "interface"))
    elif options.interface == _SOCKETCAND:
        yield from common.address_problems(wiring.board.address, PORT, "address")
        if options.settings:
            yield Problem("socketcand takes none; set the bus up on its server", place=("options", "settings"))
    elif wiring.board.address:
        yield Problem(f"is not used by {options.interface}; name the bus by the option channel", place=("address",))


def _signal_problems(wiring: Wiring, dbc: Dbc) -> Iterator[Problem]:
    received: set[str] = set()
    taken: dict[tuple[str, str], Channel] = {}
    for channel in (*wiring.inputs, *wiring.outputs):
        try:
            message, signal = dbc.find(channel)
        except ValueError as error:
            yield Problem(str(error), channel)
            continue
        if channel in wiring.inputs:
            received.add(message.name)
        elif message.name in received:
            yield Problem(f"frame {message.name} holds inputs too, and a frame has only one sender", channel)
        if (other := taken.setdefault((message.name, signal.name), channel)).address != channel.address:
            yield Problem(f"{channel.name} overlaps {other.name} at {signal.name}", channel)
        yield from (Problem(cause, channel) for cause in disagreements(channel, signal))


class CanDriver(Driver):
    """An address is a signal's name in the DBC file, and a raw value is that signal's physical value."""

    address_bytes = None

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        self._options = CanOptions.model_validate(wiring.board.options)
        self._inputs, self._outputs = _frames(wiring, self._options)
        self._bus: can.BusABC | None = None

    @classmethod
    def check(cls, wiring: Wiring) -> Iterator[Problem]:
        if wrong := common.option_problems(CanOptions, wiring):
            yield from wrong
            return
        options = CanOptions.model_validate(wiring.board.options)
        yield from _interface_problems(wiring, options)
        try:
            yield from _signal_problems(wiring, Dbc(wiring.folder / options.dbc))
        except InputError as error:
            yield Problem(str(error), place=("options", "dbc"))

    @classmethod
    def emulated(cls, board: Board, ports: Iterator[int]) -> Board:
        options = {"dbc": board.options["dbc"], "interface": _SOCKETCAND}
        return super().emulated(board, ports).model_copy(update={"options": options})

    @classmethod
    def device(cls, wiring: Wiring) -> Device:
        options = CanOptions.model_validate(wiring.board.options)
        if options.interface != _SOCKETCAND:
            raise InputError(f"board {wiring.name}: the emulated board speaks socketcand, not {options.interface}")
        return CanDevice(wiring, str(options.channel), *_frames(wiring, options))

    def open(self) -> None:
        self.close()
        board, options = self.wiring.board, self._options
        # Back ends raise all kinds for a missing library or a wrong setting.
        with common.board_errors(f"open {options.channel} on {board.address or options.interface}", Exception):
            if options.interface == _SOCKETCAND:
                self._bus = BoundedBus(str(options.channel), *common.endpoint(board.address, PORT), board.timeout)
            else:
                self._bus = can.Bus(options.channel, options.interface, ignore_config=True, **options.settings)

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            with suppress(Exception):
                bus.shutdown()

    def read(self) -> Floats | None:
        bus, bad = self._opened(), None
        with common.board_errors("receive", can.CanError):
            for _ in range(_MOST_FRAMES):
                if (frame := bus.recv(0)) is None:
                    break
                try:
                    self._inputs.take(frame)
                except BadFrame as error:
                    bad = error
        # CAN repeats a damaged frame by itself, so an error matters only if the set stays incomplete.
        if (raw := self._inputs.complete()) is None and bad:
            raise bad
        return raw

    def write(self, raw: Floats) -> None:
        common.refuse_nan(self.wiring, raw)
        bus, frames = self._opened(), self._outputs.encode(raw)
        with common.board_errors("send", can.CanError):
            if isinstance(bus, BoundedBus):
                bus.send_all(frames)
            else:
                for frame in frames:
                    bus.send(frame, self.wiring.board.timeout)

    def _opened(self) -> can.BusABC:
        if self._bus is None:
            raise BoardError("is not connected")
        return self._bus
