"""Somebody else's control unit, on each protocol. It shares no code with the drivers or the emulators.

A unit hears twelve 16-bit words and answers with eight. `law` maps the first to the second.
"""

import contextlib
import re
import socket
import socketserver
import struct
import threading
import time
import zlib

HEARD, SAID = 12, 8
_CYCLE = 0.01
_OPTIONS = {
    "modbus": "{{watchdog: untouched}}",
    "trdp": "{{listen: '127.0.0.1:{listen}'}}",
    "can": "{{dbc: unit.dbc}}",
}


class Unit:
    def __init__(self, protocol):
        self.protocol, self.law = protocol, lambda heard: [0] * SAID
        self.heard, self.said, self.log = [0] * HEARD, [0] * SAID, []
        self.fault = None  # "silent", or on Modbus "refusing"
        self.closed = threading.Event()

    def hear(self, words):
        self.heard = list(words)
        self.log.append(self.heard)
        self.said = [int(word) for word in self.law(self.heard)]

    def write_map(self, folder, train, inputs, outputs):
        """Entries are (signal, first index, number of words, other keys). They take the words in turn."""
        options = _OPTIONS[self.protocol].format(listen=self.listen)
        lines = ["format: 1", f"train: {train}", "lead_acceleration: 20 m/s2", "boards:"]
        lines += [f"  ecu: {{driver: {self.protocol}, address: '127.0.0.1:{self.port}', timeout: 1 s,"]
        lines += [f"        options: {options}}}", "signals:"]
        for side, entries in (("Said", inputs), ("Heard", outputs)):
            words = ((signal, first + n, keys) for signal, first, count, keys in entries for n in range(count))
            for word, (signal, index, keys) in enumerate(words):
                address = {"modbus": word + 0x800 * (side == "Heard"), "trdp": 2 * word, "can": f"{side}{word}"}
                lines += [f"  - {{signal: {signal}, index: {index}, address: {address[self.protocol]}, hybrid: true,"]
                lines += [f"     {keys}}}"]
        (folder / "unit.yaml").write_text("\n".join(lines))
        (folder / "unit.dbc").write_text(_database())
        return folder / "unit.yaml"


def _database():
    lines = ['VERSION ""', "BS_:", "BU_: Rig Unit"]
    for side, first, words, sender in (("Said", 0x100, SAID, "Unit"), ("Heard", 0x200, HEARD, "Rig")):
        for word in range(words):
            lines += [f"BO_ {first + word // 4} {side}Frame{word // 4}: 8 {sender}"] * (word % 4 == 0)
            lines += [f' SG_ {side}{word} : {word % 4 * 16}|16@1- (1,0) [0|0] "" Vector__XXX']
    return "\n".join(lines) + "\n"


class _Modbus(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        unit = self.server.unit
        while len(head := self.rfile.read(12)) == 12:
            number, _, length, slave, function, start, count = struct.unpack(">HHHBBHH", head)
            data = self.rfile.read(length - 6)
            if unit.fault == "silent":
                continue
            if function == 16 and unit.fault == "refusing":
                reply = bytes([0x90, 6])
            elif function == 16:
                unit.hear([*struct.unpack(f">{count}h", data[1:]), *[0] * (HEARD - count)])
                reply = head[7:]
            else:
                words = unit.heard if start >= 0x800 else unit.said
                reply = struct.pack(f">BB{count}h", function, 2 * count, *words[start % 0x800 :][:count])
            self.wfile.write(struct.pack(">HHHB", number, 0, len(reply) + 1, slave) + reply)


class _Socketcand(socketserver.BaseRequestHandler):
    def handle(self):
        unit, text, raw, due = self.server.unit, "", False, 0.0
        words = [0] * HEARD
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.request.sendall(b"< hi >")
        self.request.settimeout(_CYCLE / 2)
        while not unit.closed.is_set():
            with contextlib.suppress(TimeoutError):
                if not (data := self.request.recv(4096)):
                    return
                text += data.decode()
            for verb, *rest in map(str.split, re.findall(r"<([^>]*)>", text)):
                if verb != "send":
                    self.request.sendall(b"< ok >")
                    raw, due = verb == "rawmode", time.monotonic() + 0.2
                    continue
                frame = int(rest[0], 16) - 0x200
                words[4 * frame : 4 * frame + 4] = struct.unpack("<4h", bytes(int(byte, 16) for byte in rest[2:]))
                if frame == 0 and unit.fault != "silent":
                    unit.hear(words)
            text = text.rpartition(">")[2]
            if raw and time.monotonic() >= due and unit.fault != "silent":
                due, said = time.monotonic() + _CYCLE / 2, struct.pack(f"<{SAID}h", *unit.said).hex()
                self.request.sendall(f"< frame 100 1.0 {said[:16]} >< frame 101 1.0 {said[16:]} >".encode())


def _trdp(unit, own):
    sequence = 0
    own.settimeout(_CYCLE)
    while not unit.closed.is_set():
        with contextlib.suppress(TimeoutError):
            dataset = own.recv(1500)[40:].ljust(2 * HEARD, b"\0")
            if unit.fault != "silent":
                unit.hear(struct.unpack_from(f">{HEARD}h", dataset))
        if unit.fault != "silent":
            sequence += 1
            header = struct.pack(">IH2sIIII12x", sequence, 0x100, b"Pd", 1001, 0, 0, 2 * SAID)
            frame = header + struct.pack("<I", zlib.crc32(header)) + struct.pack(f">{SAID}h", *unit.said)
            own.sendto(frame, ("127.0.0.1", unit.listen))


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def handle_error(self, request, client_address):
        pass  # the rig hangs up whenever it likes


@contextlib.contextmanager
def outside_unit(protocol):
    unit = Unit(protocol)
    with contextlib.ExitStack() as cleanup:
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            unit.listen = probe.getsockname()[1]
        if protocol == "trdp":
            own = cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            own.bind(("127.0.0.1", 0))
            unit.port, thread = own.getsockname()[1], threading.Thread(target=_trdp, args=[unit, own])
            cleanup.callback(thread.join)
        else:
            server = cleanup.enter_context(_Server(("127.0.0.1", 0), _Modbus if protocol == "modbus" else _Socketcand))
            server.unit, unit.port = unit, server.server_address[1]
            thread = threading.Thread(target=server.serve_forever, args=[_CYCLE])
            cleanup.callback(server.shutdown)
        cleanup.callback(unit.closed.set)
        thread.start()
        yield unit
