"""A forwarded port on loopback, which a test can break as real ones break."""

import contextlib
import socket
import threading

LOOPBACK = "127.0.0.1"


class Proxy:
    """`fault` is "" while it works, "reset" while it closes every connection, and "silence" while it swallows all.

    A connection that has met silence stays dead, as one does whose NAT entry is gone. `on_data` is called with each
    piece before it is passed on, and with whether it comes from the server.
    """

    def __init__(self, target):
        self._target = (LOOPBACK, int(target.rpartition(":")[2]))
        self._listener = socket.create_server((LOOPBACK, 0))
        self._sockets, self._dead = [], set()
        self.address = f"{LOOPBACK}:{self._listener.getsockname()[1]}"
        self.fault = ""
        self.on_data = lambda data, from_server: None
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for end in (self._listener, *self._sockets):
            _shut(end)
            end.close()

    def break_with(self, fault, seconds=None):
        self.fault = fault
        self._dead.update(self._sockets)
        for end in self._sockets if fault == "reset" else ():
            _shut(end)
        if seconds is not None:
            threading.Timer(seconds, setattr, (self, "fault", "")).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                self._sockets.append(client)
                if self.fault == "reset":
                    _shut(client)
                elif not self.fault:
                    self._sockets.append(server := socket.create_connection(self._target))
                    for ends in ((client, server, False), (server, client, True)):
                        threading.Thread(target=self._pour, args=ends, daemon=True).start()

    def _pour(self, source, sink, from_server):
        with contextlib.suppress(OSError):
            while data := source.recv(2**16):
                self.on_data(data, from_server)
                if source not in self._dead:
                    sink.sendall(data)
        if source not in self._dead:
            _shut(sink)


def _shut(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
