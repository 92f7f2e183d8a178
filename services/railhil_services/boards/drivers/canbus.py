"""CAN through any python-can interface, with frames described by a database such as a DBC file."""

import errno
import logging
import math
import os
import time
from collections.abc import Iterator
from contextlib import suppress

import can

from railhil.errors import InputError
from railhil.frames import Floats
from railhil.model.iomap import Board
from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import (
    BadFrame,
    BoardError,
    Device,
    Driver,
    Problem,
    SecondWriter,
    WatchdogExpired,
    Wiring,
)
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.can_checks import frame_problems, interface_problems, uncarried
from railhil_services.boards.drivers.can_field import is_counter
from railhil_services.boards.drivers.can_frames import Frames
from railhil_services.boards.drivers.can_identity import Addressing
from railhil_services.boards.drivers.can_options import SOCKETCAND, CanOptions, written_frame
from railhil_services.boards.drivers.can_pacing import Pacer
from railhil_services.boards.drivers.can_traffic import Rivals, Strays
from railhil_services.boards.drivers.dbc import Dbc
from railhil_services.boards.drivers.socketcand import PORT, BoundedBus, CanDevice

# It warns whenever a frame straddles two reads of the socket, which is normal.
logging.getLogger("can.interfaces.socketcand").setLevel(logging.CRITICAL)

_MOST_FRAMES = 10_000  # in one call, so that a flood cannot hold the caller
_QUEUE_WAIT = 0.0005  # s, about two frames
_REMINDER = 2.0  # s between two reports that a board is not started, each of which reopens the bus


class NotStarted(WatchdogExpired):
    """The board may be silent only for want of its arming frames, so its silence must not bar arming."""

    answered = False


def _frames(wiring: Wiring, options: CanOptions) -> tuple[Frames, Frames]:
    dbc, timeout = Dbc(wiring.folder / options.dbc), wiring.board.timeout
    addressing = Addressing(dbc, options)
    inputs = Frames(dbc, wiring.inputs, timeout, addressing.of_input)
    return inputs, Frames(dbc, wiring.outputs, timeout, addressing.of_output)


def _usable_frames(wiring: Wiring, options: CanOptions) -> tuple[Frames, Frames]:
    inputs, outputs = _frames(wiring, options)
    if unusable := inputs.unusable + outputs.unusable:
        raise InputError(f"board {wiring.name}: {unusable[0][1]}")
    return inputs, outputs


def _with_width(channel: Channel, dbc: Dbc) -> Channel:
    with suppress(ValueError):  # `check` tells of it
        _, signal = dbc.find(channel)
        if is_counter(channel) and not signal.is_float and math.isclose(signal.scale * channel.scale, 1):
            return channel._replace(bits=signal.length)
    return channel


def _send_when_there_is_room(bus: can.BusABC, frame: can.Message, deadline: float) -> None:
    """SocketCAN does not wait for a full queue, whatever timeout it is given."""
    while True:
        try:
            bus.send(frame, max(deadline - time.monotonic(), _QUEUE_WAIT))
            return
        except can.CanError as error:
            if error.error_code != errno.ENOBUFS or time.monotonic() > deadline:
                raise
        time.sleep(_QUEUE_WAIT)


class CanDriver(Driver):
    """An address is a signal's name in the database, and a raw value is that signal's physical value."""

    address_bytes = None
    sends_cyclically = True

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        self._options = CanOptions.model_validate(wiring.board.options)
        self._inputs, self._outputs = _usable_frames(wiring, self._options)
        self._strays, self._rivals = Strays(self._inputs), Rivals(self._outputs, self._options)
        self._pacer = Pacer(self._options.pacing_bitrate)
        self._bus: can.BusABC | None = None
        self._written_at = self._patient_until = -math.inf
        self._rival_just_told = False

    @classmethod
    def refined(cls, wiring: Wiring) -> Wiring:
        try:
            dbc = Dbc(wiring.folder / str(wiring.board.options.get("dbc")))
        except InputError:  # `check` tells of it
            return wiring
        inputs, outputs = (tuple(_with_width(c, dbc) for c in side) for side in (wiring.inputs, wiring.outputs))
        return wiring._replace(inputs=inputs, outputs=outputs)

    @classmethod
    def check(cls, wiring: Wiring) -> Iterator[Problem]:
        if wrong := common.option_problems(CanOptions, wiring):
            yield from wrong
            return
        options = CanOptions.model_validate(wiring.board.options)
        yield from interface_problems(wiring, options)
        try:
            yield from frame_problems(wiring, options, *_frames(wiring, options))
        except InputError as error:
            yield Problem(str(error), place=("options", "dbc"))

    @classmethod
    def target(cls, wiring: Wiring) -> str:
        """A bus has many boards, so the lowest identifier of its outputs stands for this one."""
        options = CanOptions.model_validate(wiring.board.options)
        host = os.getpid() if options.interface == "virtual" else common.resolved(wiring.board.address, PORT)
        lowest = min((str(frame.identity) for frame in _frames(wiring, options)[1].frames), default="")
        return f"can {options.interface} {host} {options.channel} {lowest}"

    @classmethod
    def emulated(cls, board: Board, ports: Iterator[int]) -> Board:
        options = {key: value for key, value in board.options.items() if key not in ("channel", "settings")}
        options |= {"interface": SOCKETCAND, "fd": True}  # unlike socketcand itself, the emulator carries long frames
        options["bitrate"] = CanOptions.model_validate(board.options).known_bitrate
        return super().emulated(board, ports).model_copy(update={"options": options})

    @classmethod
    def device(cls, wiring: Wiring) -> Device:
        options = CanOptions.model_validate(wiring.board.options)
        if options.interface != SOCKETCAND:
            raise InputError(f"board {wiring.name}: the emulated board speaks socketcand, not {options.interface}")
        return CanDevice(wiring, str(options.channel), *_usable_frames(wiring, options))

    def open(self) -> None:
        self.close()
        self._refuse_uncarried(self._inputs)
        board, options = self.wiring.board, self._options
        has_fd = any(frame.is_fd for frame in (*self._inputs.frames, *self._outputs.frames))
        # Back ends raise all kinds for a missing library or a wrong setting.
        with common.board_errors(f"open {options.channel} on {board.address or options.interface}", Exception):
            if options.interface == SOCKETCAND:
                self._bus = BoundedBus(str(options.channel), *common.endpoint(board.address, PORT), board.timeout)
            else:
                settings = options.fd_settings if has_fd else options.settings
                self._bus = can.Bus(options.channel, options.interface, ignore_config=True, **settings)
        self._patient_until = max(self._patient_until, time.monotonic() + board.timeout)

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            with suppress(Exception):
                bus.shutdown()

    def arm(self) -> None:
        self._refuse_uncarried(self._outputs)
        self._send([written_frame(text) for text in self._options.arming_frames])

    def read(self) -> Floats | None:
        bus, bad, rival = self._opened(), None, ""
        with common.board_errors("receive", can.CanError):
            for _ in range(_MOST_FRAMES):
                if (frame := bus.recv(0)) is None:
                    break
                try:
                    rival = self._hear(frame) or rival
                except BadFrame as error:
                    bad = error
        # Never twice running, so that a busy rival does not hide the inputs.
        writing = time.monotonic() - self._written_at < self.wiring.board.timeout
        self._rival_just_told = bool(rival) and writing and not self._rival_just_told
        if self._rival_just_told:
            raise SecondWriter(rival)
        # CAN repeats a damaged frame by itself, so an error matters only if the set stays incomplete.
        if (raw := self._inputs.complete()) is not None:
            self._patient_until = time.monotonic() + self.wiring.board.timeout
        elif bad:
            raise bad
        elif self._options.arming_frames and not writing:
            self._note_unstarted()
        return raw

    def write(self, raw: Floats) -> None:
        common.refuse_nan(self.wiring, raw)
        self._refuse_uncarried(self._outputs)
        self._send(self._outputs.encode(raw))
        self._written_at = time.monotonic()

    def heard_instead(self) -> str:
        return self._strays.told()

    def _hear(self, frame: can.Message) -> str:
        """Returns the complaint, if it came from a second writer."""
        if frame.is_remote_frame or self._rivals.is_echo(frame) or self._inputs.take(frame):
            return ""
        self._strays.note(frame)
        return self._rivals.complaint(frame)

    def _note_unstarted(self) -> None:
        if (now := time.monotonic()) > self._patient_until:
            self._patient_until, other = now + _REMINDER, self.heard_instead()
            cause = "it is silent, and may be waiting for the frames that arming sends"
            raise NotStarted(f"{cause}; heard instead: {other}" if other else cause)

    def _send(self, frames: list[can.Message]) -> None:
        bus, deadline = self._opened(), time.monotonic() + self.wiring.board.timeout
        if not self._options.carries_fd:
            for frame in frames:
                frame.is_fd = frame.bitrate_switch = False
        self._rivals.note_sent(frames)
        with common.board_errors("send", can.CanError):
            for burst in self._pacer.bursts(frames):
                if isinstance(bus, BoundedBus):
                    bus.send_all(burst)
                else:
                    for frame in burst:
                        _send_when_there_is_room(bus, frame, deadline)

    def _refuse_uncarried(self, frames: Frames) -> None:
        """socketcand would drop them without a word."""
        for frame in frames.frames:
            if cause := uncarried(frame, self._options):
                raise BoardError(cause)

    def _opened(self) -> can.BusABC:
        if self._bus is None:
            raise BoardError("is not connected")
        return self._bus
