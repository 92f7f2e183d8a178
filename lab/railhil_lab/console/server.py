"""The console's HTTP server. It can move brakes, so it answers only its own page."""

import contextlib
import ipaddress
import json
import secrets
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qs

from railhil.errors import InputError, RigError
from railhil.model.loading import builtins
from railhil_lab.client import RigClient
from railhil_lab.console.actions import perform
from railhil_lab.console.poller import Poller
from railhil_services.runtime.options import is_loopback, split_address

_JSON = "application/json"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {f"/{path.name}": path for path in (Path(__file__).parent / "static").iterdir() if path.suffix in _TYPES}
_LARGEST_BODY = 16_384  # bytes
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Console:
    """A context manager. `url` is the page, and whoever polls `state_url` counts as an open browser."""

    url: str
    state_url: str

    def __init__(self, client: RigClient, listen: str = "127.0.0.1:8080", insecure: bool = False) -> None:
        self._host, self._port = split_address(listen)
        if not insecure and not is_loopback(listen):
            raise InputError(f"{listen} is not loopback, and the console has no TLS: forward a port, or add --insecure")
        self._client = client

    def __enter__(self) -> Self:
        try:
            server = self._server = _Server(self._host.strip("[]"), self._port, self._client)
        except OSError as error:
            raise RigError(f"cannot listen on {self._host}:{self._port}: {error.strerror}") from None
        host = socket.gethostname() if self._host in ("0.0.0.0", "[::]") else self._host
        origin = f"http://{host}:{server.server_port}"
        self.url, self.state_url = f"{origin}/?key={server.key}", f"{origin}/api/state?key={server.key}"
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()
        self._server.poller.close()


class _Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, host: str, port: int, client: RigClient) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)
        self.key = secrets.token_urlsafe(24)
        self.names = {"localhost", host.lower(), socket.gethostname().lower()}
        self.client, self.poller = client, Poller(client)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a tab that was closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        file = _FILES.get("/index.html" if path == "/" else path)
        if not self._admitted(needs_key=file is None):
            return
        if file:
            self._send(200, file.read_bytes(), _TYPES[file.suffix])
        elif path == "/api/state":
            self._send(200, self.server.poller.state())
        elif path == "/api/scenarios":
            self._send(200, json.dumps(list(builtins("scenario"))).encode())
        else:
            self._refuse(404, "there is no such page")

    def do_POST(self) -> None:
        if not self._admitted(needs_key=True):
            return
        if self.headers.get_content_type() != _JSON:
            self._refuse(415, f"a command must be {_JSON}")
            return
        try:
            action = self.path.partition("?")[0].removeprefix("/api/")
            perform(self.server.client, self.server.poller, action, self._body())
        except InputError as error:
            self._refuse(400, str(error))
        except RigError as error:
            self._refuse(409, str(error))
        else:
            self._send(200, b"{}")

    def log_message(self, format: str, *args: Any) -> None:
        """Request lines hold the key."""

    def _body(self) -> dict[str, Any]:
        with contextlib.suppress(ValueError, RecursionError):
            length = int(self.headers.get("Content-Length", ""))
            if 0 < length <= _LARGEST_BODY and isinstance(body := json.loads(self.rfile.read(length)), dict):
                return body
        raise InputError(f"a command is a JSON object of at most {_LARGEST_BODY} bytes")

    def _admitted(self, needs_key: bool) -> bool:
        key = parse_qs(self.path.partition("?")[2]).get("key", [""])[0]
        if not self._own_host():
            self._refuse(403, "the Host header does not name this console")
        elif needs_key and not secrets.compare_digest(key.encode(), self.server.key.encode()):
            self._refuse(403, "wrong key: open the address that `railhil console` printed")
        else:
            return True
        return False

    def _own_host(self) -> bool:
        """Another site can point its name at us, but not a bare address. Any port passes, for forwarding."""
        host = self.headers.get("Host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return name in self.server.names
        return True

    def _refuse(self, code: int, reason: str) -> None:
        self._send(code, json.dumps({"error": reason}).encode())

    def _send(self, code: int, body: bytes, kind: str = _JSON) -> None:
        self.send_response(code)
        for name, value in (_HEADERS | {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
