"""Connections to Redis that never retry, and never wait longer than they are told."""

import logging
import re
import select
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeAlias
from urllib.parse import urlsplit

import hiredis
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from railhil.errors import InputError

TIMEOUT = 1.0  # s for a connection, or for a reply that is due
_PAUSE = 0.1  # s between attempts to connect
_SLICE = 0.0001  # s
_SELECTABLE = 1024  # select takes only file descriptors below this
_READ_SIZE = 2**16  # at least a TLS record, so that nothing stays decrypted where poll cannot see it

FAILURES = (redis.RedisError, OSError)

Command: TypeAlias = tuple[bytes | str | int, ...]

# What a server that does answer may say, and what that means.
_REFUSALS = {
    r"\bOOM\b|'maxmemory'": "it is full (OOM); raise its maxmemory, or delete what else it holds",
    r"READONLY|read.only (replica|slave)": "it is a read-only replica; name its primary instead",
    r"MISCONF": "it is read-only, because it cannot save to its disk (MISCONF); mend that, or turn saving off",
    r"NOREPLICAS": "it is read-only, because it has too few replicas (NOREPLICAS)",
    r"WRONGPASS|NOAUTH|invalid (username-)?password|Authentication required": "the password is wrong or missing",
}

_log = logging.getLogger(__name__)


def refusal_in(error: Exception) -> str:
    """Why a server that was reached will not serve; empty for any other failure."""
    known = next((meaning for sign, meaning in _REFUSALS.items() if re.search(sign, str(error))), "")
    return known or (f"it answers: {error}" if isinstance(error, redis.ResponseError) else "")


def without_secrets(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path if '@' not in parts.path else ''}"


def pool(url: str) -> redis.ConnectionPool:
    """By default redis-py retries, which blocks for seconds and can write a frame twice."""
    try:
        return redis.ConnectionPool.from_url(
            url,
            retry=Retry(NoBackoff(), 0),
            socket_timeout=TIMEOUT,
            socket_connect_timeout=TIMEOUT,
            protocol=2,
            driver_info=None,
        )
    except (ValueError, TypeError):
        raise InputError("the Redis URL should look like redis://HOST:PORT or rediss://:PASSWORD@HOST:PORT") from None


def client(url: str) -> Any:
    return redis.Redis(connection_pool=pool(url))


class Link:
    """Commands go out at once and their replies are collected later. A failure drops the link; the next use redials.

    `greet` runs on each new connection, with a function that executes one command. redis-py dials, authenticates and
    sets up TLS. After that the socket is used directly: its per-command machinery costs more than a control law.
    """

    def __init__(self, url: str, greet: Callable[[Callable[..., Any]], None], patience: float = TIMEOUT) -> None:
        self._name = without_secrets(url)
        self._connection: Any = pool(url).make_connection()
        self._greet = greet
        self._patience = patience
        self._sent: deque[float] = deque()
        self._next_attempt = 0.0
        self._complained = False
        self._dialling: threading.Thread | None = None
        self.connected = False
        self.connections = 0
        self.refusal = ""  # stands until a command succeeds, since such a server still takes connections

    @property
    def usable(self) -> bool:
        return self.connected and not self.refusal

    @property
    def outstanding(self) -> int:
        return len(self._sent)

    @property
    def unanswered_for(self) -> float:
        return time.monotonic() - self._sent[0] if self._sent else 0.0

    def open(self, wait: float = 0.0) -> bool:
        """Dialling has a thread of its own, because looking up a name can block for many seconds."""
        if self.connected:
            return True
        if not (self._dialling and self._dialling.is_alive()):
            if time.monotonic() < self._next_attempt:
                time.sleep(wait)
                return False
            self._dialling = threading.Thread(target=self._dial, name="dial", daemon=True)
            self._dialling.start()
        self._dialling.join(wait)
        return self.connected

    def send(self, *commands: Command) -> None:
        try:
            self._socket.sendall(b"".join(map(hiredis.pack_command, commands)))  # type: ignore[arg-type]  # a wrong stub
            self._sent += [time.monotonic()] * len(commands)
        except OSError as error:
            self._drop(error)

    def reply(self, timeout: float) -> Any:
        """The oldest outstanding reply, or None if there is none in time."""
        try:
            while self._sent:
                if (reply := self._parser.gets()) is not False:
                    self._sent.popleft()
                    if isinstance(reply, Exception):
                        raise redis.ResponseError(str(reply))
                    self.refusal = ""
                    return reply
                overdue = self.unanswered_for > self._patience  # judged first: this process may be stalled any time
                if not self._readable(timeout):
                    if overdue:
                        raise redis.TimeoutError("it does not answer")
                    break
                if not (data := self._socket.recv(_READ_SIZE)):
                    raise redis.ConnectionError("it has closed the connection")
                self._parser.feed(data)
        except (*FAILURES, hiredis.HiredisError) as error:
            self._drop(error)
        return None

    def collect(self, timeout: float) -> Any:
        """Takes every outstanding reply that comes in time. Returns the last, or None if there was none."""
        last = None
        while (reply := self.reply(timeout)) is not None:
            last = reply
        return last

    def close(self) -> None:
        if self.connected:
            self.connected = False
            self._connection.disconnect()
        self._sent.clear()

    def _readable(self, timeout: float) -> bool:
        if self._socket.fileno() < _SELECTABLE:
            return bool(select.select([self._socket], [], [], timeout)[0])
        # poll counts in milliseconds, so the last fraction of one is slept through in slices.
        if self._poll.poll(int(timeout * 1000)):
            return True
        if 0 < timeout < 0.001:
            time.sleep(min(timeout, _SLICE))
        return False

    def _dial(self) -> None:
        try:
            self._connection.connect()
            self._greet(self._execute)
        except FAILURES as error:
            self._connection.disconnect()
            self._drop(error)
            return
        self._socket, self._parser, self._poll = self._connection._sock, hiredis.Reader(), select.poll()
        self._poll.register(self._socket, select.POLLIN)
        if not self.refusal:
            _log.info("connected to %s", self._name)
        self.connections += 1
        self.connected, self._complained = True, False

    def _execute(self, *command: Any) -> Any:
        self._connection.send_command(*command, check_health=False)
        return self._connection.read_response()

    def _drop(self, error: Exception) -> None:
        refusal = refusal_in(error)
        if refusal and refusal != self.refusal:
            _log.warning("cannot use %s: %s", self._name, refusal)
        elif not refusal and not self._complained:
            _log.warning("no connection to %s: %s", self._name, error)
        self._complained, self.refusal = True, refusal
        self._next_attempt = time.monotonic() + _PAUSE
        self.close()
