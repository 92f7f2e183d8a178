"""Keeps a service's entry in the registry alive, and the gateway's operator in their hold."""

import threading
from collections.abc import Callable

from railhil.v1.services_pb2 import Node
from railhil_services.runtime import link
from railhil_services.runtime.hold import Hold
from railhil_services.runtime.registry import Registry
from railhil_services.runtime.service import Service

_PAUSE, _FIRST_PAUSES = 0.5, 0.02  # s
_FIRST_BEATS = 50


class Heartbeat:
    """Its thread shares the interpreter with the loop, so it uses a bare link: redis-py would delay a tick."""

    def __init__(self, service: Service, hold: Hold, look: Callable[[], Node]) -> None:
        self._service, self._hold, self._look = service, hold, look
        self._registry = Registry(service.options.redis, service.options.rig)
        self._link = link.Link(service.options.redis, lambda execute: None)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="heartbeat", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(link.TIMEOUT)

    def _beat(self) -> None:
        pause, beats = 0.0, 0
        while not self._closed.wait(pause):
            node = self._look()
            commands = self._registry.renewal(node)
            if self._service.role == "gateway" and self._service.in_use:
                commands.append(self._hold.renewal())
            self._send(commands)
            beats += 1
            pause = _PAUSE if (node.active and node.healthy) or beats > _FIRST_BEATS else _FIRST_PAUSES
        self._send([self._registry.withdrawal(self._service.instance)])
        self._link.collect(link.TIMEOUT)

    def _send(self, commands: list[link.Command]) -> None:
        """The replies are collected on the next beat, which saves waking up for them."""
        self._link.collect(0.0)
        if self._link.open(_FIRST_PAUSES):
            self._link.send(*commands)
