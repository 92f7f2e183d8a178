"""A Modbus TCP server for tests, which shares no code with the driver or the emulator."""

import contextlib
import socketserver
import struct
import threading


class Coupler(socketserver.ThreadingTCPServer):
    """A subclass has `answer(function, start, count, data)`, which gives the reply from its function code on."""

    daemon_threads = True
    answers_as = None  # a unit identifier, in place of the one that was asked

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Master)
        self.registers = {}

    @contextlib.contextmanager
    def serving(self):
        with self:
            threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
            yield self
            self.shutdown()


class _Master(socketserver.StreamRequestHandler):
    def handle(self):
        while len(head := self.rfile.read(12)) == 12:
            number, _, length, unit, *request = struct.unpack(">HHHBBHH", head)
            reply = self.server.answer(*request, self.rfile.read(length - 6))
            self.wfile.write(struct.pack(">HHHB", number, 0, len(reply) + 1, self.server.answers_as or unit) + reply)
