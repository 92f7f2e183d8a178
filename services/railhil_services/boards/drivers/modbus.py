"""Modbus TCP, with the watchdog of a Beckhoff coupler."""

import logging
import socket
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException, ModbusIOException
from pymodbus.pdu import ModbusPDU

from railhil.frames import Floats
from railhil.model import units as u
from railhil.model.base import Model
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
from railhil_services.boards.drivers import beckhoff, common
from railhil_services.boards.drivers.image import Image
from railhil_services.boards.drivers.modbus_device import ModbusDevice

# Each failure is raised with its cause; pymodbus would also print it on every attempt to reconnect.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_REFUSALS = {
    beckhoff.ILLEGAL_FUNCTION: "it lacks this function",
    beckhoff.ILLEGAL_ADDRESS: "it has no such register",
    beckhoff.ILLEGAL_VALUE: "it does not take this value",
    beckhoff.DEVICE_FAILURE: "its watchdog has expired, or it has failed",
    beckhoff.BUSY: "it is busy, as when another master has its outputs",
}


_READ_BACK_EVERY = 10  # writes


class _Refusal(BoardError):
    answered = True


class _Busy(_Refusal):
    pass


_KINDS = {beckhoff.BUSY: _Busy, beckhoff.DEVICE_FAILURE: WatchdogExpired}


class ModbusOptions(Model):
    unit: Annotated[int, Field(strict=True, ge=0, le=255)] = 1
    read: Literal["input_registers", "holding_registers"] = "input_registers"
    watchdog: Annotated[
        Annotated[u.Time, Field(ge=0.02, le=65)] | None,
        BeforeValidator(lambda given: None if given == "untouched" else given or 0),  # left empty is not "untouched"
    ] = 0.2


def _blocks(channels: Sequence[Channel], most: int) -> list[range]:
    """The registers of each request. None spans a gap, which may be someone else's, or tears a value in two."""
    blocks: list[range] = []
    for registers in sorted((channel.addresses(2) for channel in channels), key=lambda span: span.start):
        if blocks and blocks[-1].stop == registers.start and len(blocks[-1]) + len(registers) <= most:
            blocks[-1] = range(blocks[-1].start, registers.stop)
        else:
            blocks.append(registers)
    return blocks


class ModbusDriver(Driver):
    """An address is a register's, counted from 0 as on the wire."""

    address_bytes = 2
    answers_requests = True

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        self._options = ModbusOptions.model_validate(wiring.board.options)
        self._inputs, self._outputs = Image(wiring.inputs, 2), Image(wiring.outputs, 2)
        self._reads = _blocks(wiring.inputs, beckhoff.MOST_READ)
        self._writes = _blocks(wiring.outputs, beckhoff.MOST_WRITTEN)
        host, port = common.endpoint(wiring.board.address, beckhoff.PORT)
        self._client = ModbusTcpClient(host, port=port, timeout=wiring.board.timeout, retries=0)
        self._watchdog_ms: int | None = None  # as it was set on arming
        self._redialled = self._reads_back = False
        self._written: list[int] = []  # the first block, as it was last confirmed
        self._writes_since_look = 0

    @classmethod
    def check(cls, wiring: Wiring) -> Iterator[Problem]:
        yield from common.address_problems(wiring.board.address, beckhoff.PORT, "address")
        yield from (wrong := common.option_problems(ModbusOptions, wiring))
        is_beckhoff = not wrong and ModbusOptions.model_validate(wiring.board.options).watchdog is not None
        for channel in (*wiring.inputs, *wiring.outputs):
            first, last = int(channel.address), channel.addresses(2)[-1]
            if first < 0 or last > 0xFFFF:
                yield Problem(f"{channel.name} lies outside the registers 0x0000 to 0xFFFF", channel)
            elif is_beckhoff and channel in wiring.outputs and not all(r in beckhoff.OUTPUTS for r in (first, last)):
                cause = "lies outside a Beckhoff coupler's outputs, 0x0800 to 0x0FFF"
                yield Problem(f"{channel.name} {cause}; for another make, set the option watchdog: untouched", channel)

    @classmethod
    def target(cls, wiring: Wiring) -> str:
        return f"modbus {common.resolved(wiring.board.address, beckhoff.PORT)} {wiring.board.options.get('unit', 1)}"

    @classmethod
    def device(cls, wiring: Wiring) -> Device:
        return ModbusDevice(wiring)

    def open(self) -> None:
        self.close()
        # Not the client's connect(), which hides why it failed.
        with common.board_errors(f"connect to {self.wiring.board.address}"):
            address = common.endpoint(self.wiring.board.address, beckhoff.PORT)
            self._client.socket = socket.create_connection(address, self.wiring.board.timeout)
            self._client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._redialled = self._watchdog_ms is not None

    def close(self) -> None:
        self._client.close()

    def arm(self) -> None:
        self._written = []
        if self._options.watchdog is None or not self._writes:
            return
        time = round(self._options.watchdog * 1000)
        for register, value in [
            *((beckhoff.WATCHDOG_RESET, key) for key in beckhoff.RESET_SEQUENCE),  # also stops it, so it can be set
            (beckhoff.WATCHDOG_FED_BY_READS, 0),
            (beckhoff.WATCHDOG_TIME, time),
        ]:
            self._ask("set the watchdog at", self._client.write_register, register, value=value)
        self._watchdog_ms, self._redialled = time, False

    def read(self) -> Floats | None:
        request = getattr(self._client, f"read_{self._options.read}")
        registers = np.zeros(self._inputs.size // 2, ">u2")
        # A board without inputs must still show that it lives, by the read-back of an output.
        if not self._reads and self._writes:
            self._ask("read", self._client.read_holding_registers, self._writes[0].start)
        for block in self._reads:
            try:
                values = self._ask("read", request, block.start, count=len(block)).registers
            except _Busy:
                return None
            if len(values) != len(block):
                raise BadFrame(f"a reply has {len(values)} registers in place of {len(block)}")
            registers[block.start : block.stop] = values
        return self._inputs.decode(registers.tobytes())

    def write(self, raw: Floats) -> None:
        common.refuse_nan(self.wiring, raw)
        if self._redialled:
            self._check_watchdog()
        registers = np.frombuffer(self._outputs.encode(raw), ">u2")
        written, self._written = self._written, []
        self._writes_since_look += 1
        if written and self._writes_since_look >= _READ_BACK_EVERY:
            self._writes_since_look = 0
            self._look_for_a_second_writer(written)
        for block in self._writes:
            values = registers[block.start : block.stop].tolist()
            reply = self._ask("write", self._client.write_registers, block.start, values=values)
            if (reply.address, reply.count) != (block.start, len(block)):
                raise BadFrame(f"the reply to a write at 0x{block.start:04X} confirms other registers")
        self._written = registers[self._writes[0].start : self._writes[0].stop].tolist() if self._writes else []

    def _look_for_a_second_writer(self, written: list[int]) -> None:
        """Not every make gives its outputs back here, so a board is trusted to once it has. Zeros are its fall-back."""
        try:
            found = self._ask("read", self._client.read_holding_registers, self._writes[0].start, count=len(written))
        except (_Refusal, WatchdogExpired):
            return
        if len(found.registers) != len(written) or not any(found.registers):
            return
        if found.registers != written and self._reads_back:
            raise SecondWriter("its outputs are not as the gateway wrote them: someone else is writing to it")
        self._reads_back |= found.registers == written

    def _check_watchdog(self) -> None:
        """A coupler that has restarted takes outputs again, but with its slow default watchdog."""
        expected = {beckhoff.WATCHDOG_TIME: self._watchdog_ms, beckhoff.WATCHDOG_FED_BY_READS: 0}
        for register, value in expected.items():
            if self._ask("read", self._client.read_holding_registers, register).registers != [value]:
                raise BoardError("has lost its watchdog's settings, as after a restart")
        self._redialled = False

    def _ask(self, verb: str, request: Callable[..., ModbusPDU], register: int, **arguments: Any) -> ModbusPDU:
        failed = f"cannot {verb} register 0x{register:04X}"
        if not self._client.connected:  # or pymodbus would reconnect unnoticed, perhaps to a restarted coupler
            raise BoardError("is not connected")
        try:
            reply = request(register, device_id=self._options.unit, **arguments)
        except (ModbusException, OSError) as error:
            self.close()  # a late reply must not meet the next request
            silence = f"no valid reply within {self.wiring.board.timeout * 1000:g} ms"
            cause = silence if isinstance(error, ModbusIOException) else "the connection was lost"
            raise BoardError(f"{failed}: {cause}") from None
        if reply.isError():
            code = reply.exception_code
            kind = _KINDS.get(code, _Refusal)
            raise kind(f"{failed}: {_REFUSALS.get(code, 'it refuses')} (exception {code})")
        return reply
