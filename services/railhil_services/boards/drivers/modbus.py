"""Modbus TCP, with the watchdog of a Beckhoff coupler."""

import logging
import socket
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException, ModbusIOException
from pymodbus.pdu import ModbusPDU

from railhil.frames import Floats
from railhil.model import units as u
from railhil.model.base import Model
from railhil.model.iomap import hexadecimal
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
from railhil_services.boards.drivers.modbus_device import ModbusDevice
from railhil_services.boards.drivers.modbus_tables import COILS, DISCRETE_INPUTS, Block, blocks, image_of

# Each failure is raised with its cause; pymodbus would also print it on every attempt to reconnect.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_REFUSALS = {
    **dict.fromkeys((0x0A, 0x0B), "it is a gateway, and finds no such unit behind it"),
    beckhoff.ILLEGAL_FUNCTION: "it lacks this function",
    beckhoff.ILLEGAL_ADDRESS: "it has no such register",
    beckhoff.ILLEGAL_VALUE: "it does not take this value",
    beckhoff.DEVICE_FAILURE: "its watchdog has expired, or it has failed",
    beckhoff.BUSY: "it is busy, as when another master has its outputs",
}


_READ_BACK_EVERY = 10  # writes
_UNIT_BYTE = 6  # of a packet


class _Refusal(BoardError):
    answered = True


class _Busy(_Refusal):
    pass


_KINDS = {beckhoff.BUSY: _Busy, beckhoff.DEVICE_FAILURE: WatchdogExpired}


Word = Annotated[int, Field(strict=True, ge=0, le=0xFFFF), BeforeValidator(hexadecimal)]


class ArmingWrite(Model):
    address: Word
    value: Word
    table: Literal["registers", "coils"] = "registers"


class ModbusOptions(Model):
    unit: Annotated[int, Field(strict=True, ge=0, le=255)] = 1
    read: Literal["input_registers", "holding_registers"] = "input_registers"
    watchdog: Annotated[
        Annotated[u.Time, Field(ge=0.02, le=65)] | None,
        BeforeValidator(lambda given: None if given == "untouched" else given or 0),  # left empty is not "untouched"
    ] = 0.2
    at_arming: tuple[ArmingWrite, ...] = ()
    # In registers. Four hold the widest type.
    most_read: Annotated[int, Field(strict=True, ge=4, le=beckhoff.MOST_READ)] = beckhoff.MOST_READ
    most_written: Annotated[int, Field(strict=True, ge=4, le=beckhoff.MOST_WRITTEN)] = beckhoff.MOST_WRITTEN
    read_across: Annotated[int, Field(strict=True, ge=0, le=beckhoff.MOST_READ)] = 0


class ModbusDriver(Driver):
    """An address is a register's, counted from 0 as on the wire."""

    address_bytes = 2
    tables = (COILS, DISCRETE_INPUTS)
    answers_requests = True

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        self._options = ModbusOptions.model_validate(wiring.board.options)
        self._inputs, self._outputs = image_of(wiring.inputs), image_of(wiring.outputs)
        self._reads = blocks(wiring.inputs, self._options.most_read, self._options.read_across)
        self._writes = blocks(wiring.outputs, self._options.most_written)
        host, port = common.endpoint(wiring.board.address, beckhoff.PORT)
        self._client = ModbusTcpClient(
            host, port=port, timeout=wiring.board.timeout, retries=0, trace_packet=self._note_unit
        )
        self._answering_unit = self._options.unit
        self._watchdog_ms: int | None = None  # as it was set on arming
        self._redialled = self._reads_back = False
        self._written: list[int] = []  # the first block, as it was last confirmed
        self._writes_since_look = 0

    @classmethod
    def check(cls, wiring: Wiring) -> Iterator[Problem]:
        yield from common.address_problems(wiring.board.address, beckhoff.PORT, "address")
        yield from (wrong := common.option_problems(ModbusOptions, wiring))
        is_beckhoff = not wrong and ModbusOptions.model_validate(wiring.board.options).watchdog is not None
        registers = [channel for channel in wiring.outputs if not channel.table]
        for channel in (*wiring.inputs, *wiring.outputs):
            first, last = int(channel.address), channel.addresses(2)[-1]
            if first < 0 or last > 0xFFFF:
                yield Problem(f"{channel.name} lies outside the registers 0x0000 to 0xFFFF", channel)
            elif is_beckhoff and channel in registers and not all(r in beckhoff.OUTPUTS for r in (first, last)):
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
        for write in self._options.at_arming:
            if write.table == COILS:
                self._ask("arm it at coil", self._client.write_coil, write.address, value=bool(write.value))
            else:
                self._ask("arm it at register", self._client.write_register, write.address, value=write.value)
        if self._options.watchdog is None or not self._writes:
            return
        time = round(self._options.watchdog * 1000)
        for register, value in [
            *((beckhoff.WATCHDOG_RESET, key) for key in beckhoff.RESET_SEQUENCE),  # also stops it, so it can be set
            (beckhoff.WATCHDOG_FED_BY_READS, 0),
            (beckhoff.WATCHDOG_TIME, time),
        ]:
            self._ask("set the watchdog at register", self._client.write_register, register, value=value)
        self._watchdog_ms, self._redialled = time, False

    def read(self) -> Floats | None:
        words = np.zeros(self._inputs.size // 2, ">u2")
        # A board without inputs must still show that it lives, by the read-back of an output.
        if not self._reads and self._writes:
            self._fetch(self._writes[0]._replace(size=1), "holding_registers")
        for block in self._reads:
            try:
                words[block.words] = self._fetch(block, self._options.read)
            except _Busy:
                return None
        return self._inputs.decode(words.tobytes())

    def write(self, raw: Floats) -> None:
        common.refuse_nan(self.wiring, raw)
        if self._redialled:
            self._check_watchdog()
        words = np.frombuffer(self._outputs.encode(raw), ">u2")
        written, self._written = self._written, []
        self._writes_since_look += 1
        if written and self._writes_since_look >= _READ_BACK_EVERY:
            self._writes_since_look = 0
            self._look_for_a_second_writer(written)
        for block in self._writes:
            values = words[block.words]
            if block.table:
                reply = self._ask("write coil", self._client.write_coils, block.start, values=(values > 0).tolist())
            else:
                reply = self._ask("write register", self._client.write_registers, block.start, values=values.tolist())
            if (reply.address, reply.count) != (block.start, block.size):
                raise BadFrame(f"the reply to a write at 0x{block.start:04X} confirms other registers")
        self._written = words[self._writes[0].words].tolist() if self._writes else []

    def _fetch(self, block: Block, registers: str) -> list[int]:
        request = getattr(self._client, f"read_{block.table or registers}")
        reply = self._ask(f"read {block.table or 'register'}", request, block.start, count=block.size)
        values, due = (reply.bits, -(-block.size // 8) * 8) if block.table else (reply.registers, block.size)
        if len(values) != due:
            raise BadFrame(f"a reply has {len(values)} {'bits' if block.table else 'registers'} in place of {due}")
        return [int(value) for value in values[: block.size]]

    def _look_for_a_second_writer(self, written: list[int]) -> None:
        """Not every make gives its outputs back here, so a board is trusted to once it has. Zeros are its fall-back."""
        first = self._writes[0]
        if not first.table:
            first = first._replace(size=min(first.size, self._options.most_read))
        try:
            found, written = self._fetch(first, "holding_registers"), written[: first.size]
        except (_Refusal, WatchdogExpired, BadFrame):
            return
        if any(found) and found != written and self._reads_back:
            raise SecondWriter("its outputs are not as the gateway wrote them: someone else is writing to it")
        self._reads_back |= any(found) and found == written

    def _check_watchdog(self) -> None:
        """A coupler that has restarted takes outputs again, but with its slow default watchdog."""
        expected = {beckhoff.WATCHDOG_TIME: self._watchdog_ms, beckhoff.WATCHDOG_FED_BY_READS: 0}
        for register, value in expected.items():
            if self._ask("read register", self._client.read_holding_registers, register).registers != [value]:
                raise BoardError("has lost its watchdog's settings, as after a restart")
        self._redialled = False

    def _note_unit(self, sending: bool, packet: bytes) -> bytes:
        """pymodbus drops another unit's reply without a word."""
        if len(packet) > _UNIT_BYTE:
            self._answering_unit = packet[_UNIT_BYTE]
        return packet

    def _ask(self, verb: str, request: Callable[..., ModbusPDU], register: int, **arguments: Any) -> ModbusPDU:
        failed = f"cannot {verb} 0x{register:04X}"
        if not self._client.connected:  # or pymodbus would reconnect unnoticed, perhaps to a restarted coupler
            raise BoardError("is not connected")
        try:
            reply = request(register, device_id=self._options.unit, **arguments)
        except (ModbusException, OSError) as error:
            self.close()  # a late reply must not meet the next request
            silence = f"no valid reply within {self.wiring.board.timeout * 1000:g} ms"
            cause = silence if isinstance(error, ModbusIOException) else "the connection was lost"
            if self._answering_unit != self._options.unit:
                cause += f"; heard instead: unit {self._answering_unit}"
            raise BoardError(f"{failed}: {cause}") from None
        if reply.isError():
            code = reply.exception_code
            kind = _KINDS.get(code, _Refusal)
            raise kind(f"{failed}: {_REFUSALS.get(code, 'it refuses')} (exception {code})")
        return reply
