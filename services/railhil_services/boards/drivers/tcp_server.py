"""The listening end of an emulated board that speaks over TCP."""

import socket
import socketserver
import threading
from collections.abc import Callable
from contextlib import suppress

from railhil_services.runtime import scheduling


class TcpServer(socketserver.ThreadingTCPServer):
    """Calls `serve` in a thread for each client. Closing it hangs up on them all."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, address: tuple[str, int], serve: Callable[[socket.socket], None]) -> None:
        super().__init__(address, socketserver.BaseRequestHandler)
        self._serve = serve
        self._clients: set[socket.socket] = set()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def verify_request(self, request: socket.socket, client_address: object) -> bool:  # type: ignore[override]
        self._clients.add(request)  # in the accepting thread, so that close() misses none
        return True

    def finish_request(self, request: socket.socket, client_address: object) -> None:  # type: ignore[override]
        scheduling.ask_for_priority(True)  # a write that waits here for the CPU does not feed the board's watchdog
        with suppress(OSError):
            request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._serve(request)
        self._clients.discard(request)

    def close(self) -> None:
        self.shutdown()
        for client in self._clients.copy():
            hang_up(client)
        self.server_close()


def hang_up(client: socket.socket) -> None:
    with suppress(OSError):
        client.shutdown(socket.SHUT_RDWR)
