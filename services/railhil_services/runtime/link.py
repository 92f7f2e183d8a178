"""Connections to Redis that never retry, and never wait longer than they are told."""

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from railhil.errors import InputError

TIMEOUT = 1.0  # s for a connection, or for a reply that is due
_PAUSE = 0.1  # s between attempts to connect

FAILURES = (redis.RedisError, OSError)

_log = logging.getLogger(__name__)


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

    `greet` runs on each new connection, with a function that executes one command.
    """

    def __init__(self, url: str, greet: Callable[[Callable[..., Any]], None], patience: float = TIMEOUT) -> None:
        self._name = without_secrets(url)
        self._connection: Any = pool(url).make_connection()
        self._greet = greet
        self._patience = patience
        self._sent: deque[float] = deque()
        self._next_attempt = 0.0
        self._complained = False
        self.connected = False
        self.connections = 0

    @property
    def outstanding(self) -> int:
        return len(self._sent)

    def open(self) -> bool:
        if not self.connected and time.monotonic() >= self._next_attempt:
            try:
                self._connection.connect()
                self._greet(self._execute)
            except FAILURES as error:
                self._drop(error)
            else:
                _log.info("connected to %s", self._name)
                self.connected, self._complained = True, False
                self.connections += 1
        return self.connected

    def send(self, *command: Any) -> None:
        try:
            self._connection.send_command(*command, check_health=False)
            self._sent.append(time.monotonic())
        except FAILURES as error:
            self._drop(error)

    def reply(self, timeout: float) -> Any:
        """The oldest outstanding reply, or None if there is none in time."""
        try:
            if self._sent and self._connection.can_read(timeout):
                self._sent.popleft()
                return self._connection.read_response()
            if self._sent and time.monotonic() - self._sent[0] > self._patience and not self._connection.can_read(0):
                raise redis.TimeoutError("it does not answer")
        except FAILURES as error:
            self._drop(error)
        return None

    def close(self) -> None:
        self._connection.disconnect()
        self._sent.clear()
        self.connected = False

    def _execute(self, *command: Any) -> Any:
        self._connection.send_command(*command, check_health=False)
        return self._connection.read_response()

    def _drop(self, error: Exception) -> None:
        if not self._complained:
            _log.warning("no connection to %s: %s", self._name, error)
        self._complained = True
        self._next_attempt = time.monotonic() + _PAUSE
        self.close()
