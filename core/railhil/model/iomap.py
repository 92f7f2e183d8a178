"""An I/O map: which signal is where on which board, and how it is scaled. docs/hardware.md has the format."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from railhil.errors import suggestion
from railhil.model import units as u
from railhil.model.base import Format, Model, problem
from railhil.model.signals import SIGNALS
from railhil.model.train import MAX_CARS, Count

RawType = Literal["bool8", "int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"]
# Of the bytes ABCD, most significant first: ABCD, DCBA, CDAB and BADC.
ByteOrder = Literal["big", "little", "words_swapped", "bytes_swapped"]


def _indices(given: Any) -> Any:
    if isinstance(given, str) and (span := re.fullmatch(r"(\d{1,4}) *(?:-|\.\.) *(\d{1,4})", u.normalise(given))):
        return list(range(int(span[1]), int(span[2]) + 1))
    return given if isinstance(given, list | tuple) else [given]


def hexadecimal(given: Any) -> Any:
    return int(given, 16) if isinstance(given, str) and re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", given) else given


class Board(Model):
    driver: str
    address: str = ""  # the board's HOST:PORT
    timeout: Annotated[u.Time, Field(ge=0.02, le=10)] = 0.1  # without fresh, valid inputs, after which the rig trips
    options: dict[str, Any] = Field(default_factory=dict)  # the driver's own


class Entry(Model):
    """One signal, or a run of them at consecutive addresses. value = raw x scale + offset."""

    signal: str
    index: Annotated[tuple[Count, ...], Field(min_length=1, max_length=8 * MAX_CARS), BeforeValidator(_indices)] = (1,)
    board: str | None = None  # may be left out if there is only one
    address: Annotated[Annotated[int, Field(strict=True)] | str, BeforeValidator(hexadecimal)]
    stride: Annotated[int, Field(strict=True, ge=1, le=65535)] | None = None  # in addresses; with `bit`, in bits
    table: Literal["coils", "discrete_inputs"] | None = None  # of Modbus, in place of its registers
    type: RawType = "int16"
    bit: Annotated[int, Field(strict=True, ge=0, le=31)] | None = None  # of the type, from its least significant
    bits: Annotated[int, Field(strict=True, ge=1, le=32)] | None = None  # the field's width, from `bit` up
    byte_order: ByteOrder = "big"
    scale: str | None = None
    offset: str = "0"
    range: tuple[str, str] | None = None  # an input outside it is invalid; an output is held within it
    # In place of scale and offset: 4 to 20 mA that span `range`, or two bits that are 01 for false and 10 for true.
    converter: Literal["wago-750-455", "antivalent"] | None = None
    safe: str | None = None
    hybrid: bool = False  # it is real in the hybrid source too

    @property
    def in_hertz(self) -> bool:
        """A wheel speed as the frequency of its teeth. `value` then gives Hz."""
        return self.signal == "twin_wheel_speed" and u.normalise(self.scale or "").endswith("Hz")

    @property
    def width(self) -> int | None:
        """In bits, where it is not the type's own."""
        return self.bits or (None if self.bit is None else 2 if self.converter == "antivalent" else 1)

    def value(self, text: str) -> float:
        kind = SIGNALS[self.signal]
        return u.parse(text, *(("Hz", "0.1 Hz") if self.in_hertz else (kind.unit, kind.example)))

    @model_validator(mode="after")
    def _units(self) -> Self:
        if self.signal not in SIGNALS:
            raise problem(f"'{self.signal}' is not a signal; {suggestion(self.signal, SIGNALS)}", "signal")
        kind = SIGNALS[self.signal]
        texts = [("scale", self.scale), ("offset", self.offset), ("safe", self.safe)]
        for key, text in [*texts, *(("range", end) for end in self.range or ())]:
            try:
                if text is not None and self.value(text) == 0 and key == "scale":
                    raise ValueError("cannot be zero")
            except ValueError as error:
                raise problem(str(error), key) from None
        if self.range and self.value(self.range[0]) >= self.value(self.range[1]):
            raise problem("should run from low to high", "range")
        scaled = self.scale or self.value(self.offset)
        if self.converter == "antivalent" and (scaled or self.range or kind.unit or self.bits):
            raise problem("is for a signal that is true or false, with no scale, offset, range or bits", "converter")
        if self.converter == "wago-750-455" and (scaled or not self.range or kind.output or self.type != "uint16"):
            raise problem("is for an input of type uint16, with a range and no scale or offset", "converter")
        if kind.unit and not (self.scale or self.converter):
            raise problem(f"is missing; write what one count is worth, like '{kind.example}'", "scale")
        self._check_safe()
        self._check_bits()
        return self

    def _check_bits(self) -> None:
        if self.table and (self.width or self.converter):
            raise problem("has one bit at each address, so it takes no bit, bits or converter", "table")
        if self.table == "discrete_inputs" and SIGNALS[self.signal].output:
            raise problem("cannot be written; an output needs `coils`", "table")
        if self.width and (self.type.startswith("float") or self.converter == "wago-750-455"):
            raise problem("needs a type of whole numbers", "bits" if self.bit is None else "bit")
        if self.width and (self.bit or 0) + self.width > (most := int(self.type.lstrip("boluint"))):
            raise problem(f"{self.type} has only bits 0 to {most - 1}", "bits" if self.bit is None else "bit")

    def _check_safe(self) -> None:
        kind = SIGNALS[self.signal]
        if not kind.output and self.safe is not None:
            raise problem("only an output has a safe value", "safe")
        if kind.output and self.safe is None and self.signal != "gateway_life":
            raise problem("is missing; every output needs a safe value", "safe")
        if self.safe is not None and kind.safe is not None and self.value(self.safe) != kind.safe:
            raise problem(f"the only safe value of {self.signal} is {kind.safe}", "safe")
        if (
            self.safe
            and self.range
            and not self.value(self.range[0]) <= self.value(self.safe) <= self.value(self.range[1])
        ):
            raise problem("lies outside the range", "safe")


class Tolerance(Model):
    """How far twin and hardware may differ at a switch, and in the shadow source before the alarm."""

    speed: Annotated[u.Speed, u.POSITIVE] = 2 * u.KMH
    pressure: Annotated[u.Pressure, u.POSITIVE] = 60e3


class IoMap(Model):
    format: Format
    name: str = "map"
    description: str = ""
    train: str  # built in, or a path: what `railhil check` holds the map against
    tolerance: Tolerance = Field(default_factory=Tolerance)
    lead_acceleration: Annotated[u.Acceleration, Field(ge=0.1)] = 3.0  # before and after a run
    boards: Annotated[dict[str, Board], Field(min_length=1)]
    signals: Annotated[tuple[Entry, ...], Field(min_length=1)]

    def board_of(self, entry: Entry) -> str:
        return entry.board or next(iter(self.boards))

    @model_validator(mode="after")
    def _boards_exist(self) -> Self:
        for number, entry in enumerate(self.signals):
            if entry.board is None and len(self.boards) > 1:
                raise problem("is missing; there are several boards", "signals", number, "board")
            if self.board_of(entry) not in self.boards:
                cause = f"no board is called '{entry.board}'; {suggestion(entry.board, self.boards)}"
                raise problem(cause, "signals", number, "board")
        return self
