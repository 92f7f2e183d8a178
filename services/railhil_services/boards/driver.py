"""What a protocol has to provide. Add one through the entry point group `railhil.drivers`."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from importlib.metadata import entry_points
from pathlib import Path
from typing import ClassVar, NamedTuple

from railhil.errors import InputError, suggestion
from railhil.frames import Floats
from railhil.model.iomap import Board
from railhil_services.boards.channel import Channel

ENTRY_POINTS = "railhil.drivers"
_BUILT_IN = {
    "modbus": "railhil_services.boards.drivers.modbus:ModbusDriver",
    "trdp": "railhil_services.boards.drivers.trdp:TrdpDriver",
    "can": "railhil_services.boards.drivers.canbus:CanDriver",
}


class BoardError(Exception):
    """The board cannot be reached, or refuses. The gateway closes the driver and opens it again."""

    answered = False  # it was a refusal, so the board is there


class WatchdogExpired(BoardError):
    """The board refuses until it is armed again."""

    answered = True


class SecondWriter(BoardError):
    """Someone else writes to the board's outputs. The connection itself is fine."""


class BadFrame(BoardError):
    """Something arrived that cannot be trusted, such as a bad checksum. The connection itself is fine."""


class Wiring(NamedTuple):
    """One board of a map. Paths in its options are relative to `folder`."""

    name: str
    board: Board
    inputs: tuple[Channel, ...]
    outputs: tuple[Channel, ...]
    folder: Path


class Problem(NamedTuple):
    """About a channel, or else about the board's key at `place`, such as ("options", "dbc")."""

    cause: str
    channel: Channel | None = None
    place: tuple[str, ...] = ()
    doubtful: bool = False  # only a warning: the map still loads


class Driver(ABC):
    """The gateway's end. One thread uses it, and may block for up to the board's timeout in any call.

    Raw values are floats, in the order of the wiring's channels; NaN is an input that is not available.
    Until `arm` is first called, a driver must send nothing that changes the board.
    """

    # How many bytes one step of an address covers. None if addresses are names, in which {n} stands for the index.
    address_bytes: ClassVar[int | None] = 1
    tables: ClassVar[tuple[str, ...]] = ()  # that a signal may name, each with addresses of its own
    # A plain coupler has no life counter, but its answer to each request shows that it lives.
    answers_requests: ClassVar[bool] = False
    # Likewise, a board whose frames come by themselves, and stop when it dies, may do without.
    sends_cyclically: ClassVar[bool] = False

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring

    @classmethod
    def check(cls, wiring: Wiring) -> Iterator[Problem]:
        """What only this protocol knows to be wrong. It touches no board. Overlaps are found elsewhere."""
        yield from ()

    @classmethod
    def check_together(cls, wirings: Sequence[Wiring]) -> Iterator[tuple[Wiring, Problem]]:
        """What is wrong between this driver's boards of one map."""
        yield from ()

    @classmethod
    def refined(cls, wiring: Wiring) -> Wiring:
        """With what only the protocol knows of its channels, such as a counter's `bits`. It comes before `check`."""
        return wiring

    @classmethod
    def target(cls, wiring: Wiring) -> str:
        """What the outputs go to. Only one gateway on a machine may arm it."""
        return f"{wiring.board.driver} {wiring.board.address} {wiring.board.options}"

    @classmethod
    def emulated(cls, board: Board, ports: Iterator[int]) -> Board:
        """The same board, moved to free loopback ports."""
        return board.model_copy(update={"address": f"127.0.0.1:{next(ports)}"})

    @classmethod
    def device(cls, wiring: Wiring) -> "Device":
        """The board's end, for `railhil board`."""
        raise InputError(f"the {wiring.board.driver} driver has no emulated board")

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Never raises, and may be called at any time."""

    @abstractmethod
    def read(self) -> Floats | None:
        """The newest inputs, or None if no complete set has come since the last call. It does not wait for one."""

    @abstractmethod
    def write(self, raw: Floats) -> None:
        """Rounds and saturates to each channel's type."""

    def heard_instead(self) -> str:
        """What has lately come in place of the inputs, such as "comId 2001 from 10.0.0.7". Any thread may ask."""
        return ""

    def arm(self) -> None:  # noqa: B027 - most protocols need nothing
        """Before the first write: set up and reset the board's own watchdog."""


class Device(ABC):
    """The board's end of the wire, which it opens when it is made. The emulator calls it once a cycle.

    The emulator sets the three attributes to inject faults.
    """

    unplugged = False  # nothing gets in or out
    corrupt = False  # what goes out is damaged, by a bad checksum where the protocol has one
    reply_delay = 0.0  # s, where the protocol has replies

    @property
    def watchdog_expired(self) -> bool:
        """The protocol's own watchdog, if it has one."""
        return False

    @abstractmethod
    def publish(self, raw: Floats) -> None:
        """The wiring's inputs, rounded and saturated as a converter would."""

    @abstractmethod
    def collect(self) -> Floats | None:
        """The wiring's outputs, or None if none were written since the last call."""

    @abstractmethod
    def close(self) -> None: ...


def find_driver(name: str) -> type[Driver]:
    """Raises ValueError with the cause."""
    added = {} if name in _BUILT_IN else {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}
    known = added | _BUILT_IN
    if name not in known:
        raise ValueError(f"'{name}' is not a driver; {suggestion(name, known)}")
    try:
        driver: type[Driver] = pkgutil.resolve_name(known[name])
    except ImportError as error:
        extra = f": install railhil with its extra, as in pip install '.[{name}]'" if name in _BUILT_IN else ""
        raise ValueError(f"the {name} driver needs the package {error.name}{extra}") from None
    return driver
