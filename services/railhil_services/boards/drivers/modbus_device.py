"""An emulated Beckhoff coupler. It shares no protocol code with pymodbus, so that each checks the other."""

import socket
import struct
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from railhil.frames import Floats
from railhil.model.iomap import hexadecimal
from railhil_services.boards.driver import Device, Wiring
from railhil_services.boards.drivers import beckhoff, common
from railhil_services.boards.drivers.modbus_tables import COILS, DISCRETE_INPUTS, MOST_BITS, Block, image_of
from railhil_services.boards.drivers.tcp_server import TcpServer

_HEADER = struct.Struct(">HHHB")  # transaction, protocol, length from the unit on, unit
_READ_HOLDING, _READ_INPUT, _WRITE_ONE, _WRITE_MANY = 3, 4, 6, 16
_READ_BITS, _WRITE_COIL, _WRITE_COILS = {1: COILS, 2: DISCRETE_INPUTS}, 5, 15


class _Refused(Exception):
    """With the Modbus exception code."""


class _Watchdog:
    """Starts at the first write of an output. Once expired, it stays so until it is reset."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._fed_at: float | None = None
        self.settings = {
            beckhoff.WATCHDOG_TIME: beckhoff.DEFAULT_WATCHDOG_MS,
            beckhoff.WATCHDOG_RESET: 0,
            beckhoff.WATCHDOG_FED_BY_READS: 1,
        }

    @property
    def expired(self) -> bool:
        limit = self.settings[beckhoff.WATCHDOG_TIME] / 1000
        return self._fed_at is not None and 0 < limit < self._clock() - self._fed_at

    def note_write(self) -> None:
        if self.expired:
            raise _Refused(beckhoff.DEVICE_FAILURE)
        self._fed_at = self._clock()

    def note_read(self) -> None:
        if self._fed_at is not None and self.settings[beckhoff.WATCHDOG_FED_BY_READS] and not self.expired:
            self._fed_at = self._clock()

    def set(self, register: int, value: int) -> None:
        if register == beckhoff.WATCHDOG_TIME and self._fed_at is not None:
            raise _Refused(beckhoff.ILLEGAL_VALUE)
        if register == beckhoff.WATCHDOG_RESET and (self.settings[register], value) == beckhoff.RESET_SEQUENCE:
            self._fed_at = None
        self.settings[register] = value


class ModbusDevice(Device):
    def __init__(self, wiring: Wiring, clock: Callable[[], float] = time.monotonic) -> None:
        self._inputs, self._outputs = image_of(wiring.inputs), image_of(wiring.outputs)
        outputs, inputs = ([c.addresses(2) for c in side if not c.table] for side in (wiring.outputs, wiring.inputs))
        self._first_output = min((span.start for span in outputs), default=0)
        self._outputs_end, self._inputs_end = (max((span.stop for span in s), default=0) for s in (outputs, inputs))
        self._coils = {int(channel.address) for channel in wiring.outputs if channel.table}
        self._arming = {hexadecimal(write["address"]) for write in wiring.board.options.get("at_arming", ())}
        self._input_image: bytes | None = None
        self._output_image, self._written = bytearray(self._outputs.size), False
        self._watchdog, self._lock = _Watchdog(clock), threading.Lock()
        with common.listening(wiring):
            self._server = TcpServer(common.endpoint(wiring.board.address, beckhoff.PORT), self._serve)

    @property
    def watchdog_expired(self) -> bool:
        with self._lock:
            return self._watchdog.expired

    def publish(self, raw: Floats) -> None:
        self._input_image = self._inputs.encode(raw)

    def collect(self) -> Floats | None:
        with self._lock:
            written, self._written = self._written, False
            return self._outputs.decode(self._output_image) if written else None

    def close(self) -> None:
        self._server.close()

    def _serve(self, client: socket.socket) -> None:
        with client.makefile("rb") as stream:
            while len(header := stream.read(_HEADER.size)) == _HEADER.size:
                transaction, protocol, length, unit = _HEADER.unpack(header)
                if protocol or not 2 <= length <= 254 or len(request := stream.read(length - 1)) < length - 1:
                    return
                if self.unplugged:
                    continue
                reply = self._answer(request[0], request[1:])
                if self.reply_delay:
                    time.sleep(self.reply_delay)
                client.sendall(_HEADER.pack(transaction, 0, len(reply) + 1, unit) + reply)

    def _answer(self, function: int, body: bytes) -> bytes:
        try:
            with self._lock:
                if self._watchdog.expired:
                    self._output_image[:] = bytes(self._outputs.size)
                return bytes([function]) + self._carry_out(function, body)
        except _Refused as refusal:
            return bytes([function | 0x80, refusal.args[0]])

    def _carry_out(self, function: int, body: bytes) -> bytes:
        """With no checksum to spoil, a corrupt reply is one that does not fit its request."""
        start, count = int.from_bytes(body[:2]), int.from_bytes(body[2:4])
        if function in (_WRITE_ONE, _WRITE_COIL) and start in self._arming:
            return body
        if function in _READ_BITS and len(body) == 4 and 1 <= count <= MOST_BITS:
            data = self._read_bits(Block(_READ_BITS[function], start, count)) + bytes(self.corrupt)
            return bytes([len(data)]) + data
        if function == _WRITE_COILS and 1 <= count <= MOST_BITS and _holds(body[4:], (count + 7) // 8):
            self._write_coils(Block(COILS, start, count), body[5:])
            return struct.pack(">HH", start ^ self.corrupt, count)
        if function not in (_READ_HOLDING, _READ_INPUT, _WRITE_ONE, _WRITE_MANY, _WRITE_COILS, *_READ_BITS):
            raise _Refused(beckhoff.ILLEGAL_FUNCTION)
        if function in (_READ_HOLDING, _READ_INPUT) and len(body) == 4 and 1 <= count <= beckhoff.MOST_READ:
            data = self._read(start, count, function == _READ_HOLDING)
            if self.corrupt:
                data = data[2:] or data * 2
            return bytes([len(data)]) + data
        if function == _WRITE_ONE and len(body) == 4:
            self._write(start, body[2:])
        elif function == _WRITE_MANY and 1 <= count <= beckhoff.MOST_WRITTEN and _holds(body[4:], 2 * count):
            self._write(start, body[5:])
        else:
            raise _Refused(beckhoff.ILLEGAL_VALUE)
        return struct.pack(">HH", start ^ self.corrupt, count)

    def _read(self, start: int, count: int, holding: bool) -> bytes:
        self._watchdog.note_read()
        span = slice(2 * start, 2 * (start + count))
        is_output = start >= self._first_output and start + count <= self._outputs_end
        is_input = start + count <= self._inputs_end
        if is_output and (holding or not is_input):
            return bytes(self._output_image[span])
        if is_input:
            if self._input_image is None:
                raise _Refused(beckhoff.BUSY)  # zeros would pass for readings
            return self._input_image[span]
        own = self._watchdog.settings | {beckhoff.STATUS: beckhoff.STATUS_WATCHDOG_EXPIRED * self._watchdog.expired}
        if any(register not in own for register in range(start, start + count)):
            raise _Refused(beckhoff.ILLEGAL_ADDRESS)
        return b"".join(own[register].to_bytes(2) for register in range(start, start + count))

    def _read_bits(self, block: Block) -> bytes:
        self._watchdog.note_read()
        image = self._output_image if block.table == COILS and block.start in self._coils else self._input_image
        if image is None:
            raise _Refused(beckhoff.BUSY)
        if len(words := np.frombuffer(image, ">u2")[block.words]) < block.size:
            raise _Refused(beckhoff.ILLEGAL_ADDRESS)
        return np.packbits(words > 0, bitorder="little").tobytes()

    def _write_coils(self, block: Block, data: bytes) -> None:
        if not self._coils.issuperset(range(block.start, block.start + block.size)):
            raise _Refused(beckhoff.ILLEGAL_ADDRESS)
        self._watchdog.note_write()
        bits = np.unpackbits(np.frombuffer(data, np.uint8), count=block.size, bitorder="little")
        np.frombuffer(self._output_image, ">u2")[block.words] = bits
        self._written = True

    def _write(self, start: int, data: bytes) -> None:
        if start >= self._first_output and start + len(data) // 2 <= self._outputs_end:
            self._watchdog.note_write()
            self._output_image[2 * start : 2 * start + len(data)] = data
            self._written = True
        elif start in self._watchdog.settings and len(data) == 2:
            self._watchdog.set(start, int.from_bytes(data))
        else:
            raise _Refused(beckhoff.ILLEGAL_ADDRESS)


def _holds(counted: Sequence[int], size: int) -> bool:
    """Whether this is a byte count of `size`, followed by that many bytes."""
    return len(counted) == size + 1 and counted[0] == size
