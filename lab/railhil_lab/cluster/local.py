"""Starts a rig's services, waits until they are ready, and stops them."""

import contextlib
import json
import secrets
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from railhil.errors import RigError
from railhil.v1.services_pb2 import Node
from railhil_lab.cluster.child import Child
from railhil_lab.cluster.embedded import EmbeddedServer, ping
from railhil_services.runtime import link, scheduling, streams
from railhil_services.runtime.options import FREE_PORT, REDIS_VARIABLE, SERVICES, Options
from railhil_services.runtime.registry import Registry

_PATIENCE = 180.0  # s; the plant's first start compiles the twin
# A pool of spinning math threads in each service would take the CPU from the loop.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class LocalCluster:
    """A context manager. Without a `name` the rig gets one of its own, so that two can share a server."""

    address: str  # the gateway's

    def __init__(
        self,
        recordings: Path,
        redis: str | None = None,
        name: str | None = None,
        listen: str = FREE_PORT,
        interrupted: Callable[[], bool] = lambda: False,
    ) -> None:
        self.recordings = recordings.resolve()
        self.name = Options("gateway", rig=name or f"local-{secrets.token_hex(4)}", listen=listen).rig
        self.children: dict[str, Child] = {}
        self.server: EmbeddedServer | None = None
        self.url = redis or ""
        self._named = name is not None
        self._listen = listen
        self._interrupted = interrupted
        self._started: list[Child] = []
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as cleanup:
            self._folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="railhil-")))
            if not self.url:
                server = self.server = EmbeddedServer(self._folder)
                cleanup.callback(lambda: server.child.stop())
                self.url = server.url
            elif error := ping(self.url):
                raise RigError(f"cannot use Redis at {link.without_secrets(self.url)}: {error}")
            elif not self._named:
                cleanup.callback(self._forget_streams)
            self.registry = Registry(self.url, self.name)
            cleanup.callback(self.registry.close)
            cleanup.callback(self.stop_services)
            for role in sorted(SERVICES, key=lambda role: role != "plant"):  # the slowest first
                self.start(role)
            self.wait_until_ready()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def start(self, role: str) -> Child:
        """Also to replace one that has died, or to add a standby."""
        listen = self._listen if role == "gateway" else FREE_PORT
        options = {"role": role, "rig": self.name, "listen": listen, "recordings": str(self.recordings)}
        command = [sys.executable, "-P", "-m", "railhil_services", json.dumps(options)]
        child = Child(role, command, self._folder / f"{role}.log", _ONE_THREAD | {REDIS_VARIABLE: self.url})
        self.children[role] = child
        self._started.append(child)
        return child

    def revive(self) -> list[Child]:
        """Start again whatever has ended."""
        revived = [self.start(role) for role, child in self.children.items() if not child.alive]
        self._started = [child for child in self._started if child.alive]
        if self.server is not None and not self.server.child.alive and self.server.start():
            revived.append(self.server.child)
        return revived

    def node(self, child: Child) -> Node | None:
        with contextlib.suppress(*link.FAILURES):
            return next((node for node in self.registry.nodes() if node.pid == child.pid), None)
        return None

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        for role, child in self.children.items():
            while not ((node := self.node(child)) and node.healthy and node.active):
                if not child.alive:
                    raise RigError(f"the {role} service does not start: {child.last_words}")
                if node and node.healthy and self._named and self._has_rival(role):
                    raise RigError(f"a rig named '{self.name}' is already running on this Redis")
                if self._interrupted():
                    raise KeyboardInterrupt
                if time.monotonic() > deadline:
                    raise RigError(f"the {role} service was not ready after {_PATIENCE:.0f} s")
                time.sleep(0.03)
            if role == "gateway":
                self.address = node.address

    def keep_time(self, realtime: bool) -> None:
        """The server is part of the loop, so it needs the services' priority too."""
        if self.server is not None and self.server.child.alive:
            scheduling.ask_for_priority(realtime, self.server.child.pid)

    def stop_services(self) -> None:
        for child in self._started:
            child.ask_to_stop()
        for child in self._started:
            child.stop()

    def _has_rival(self, role: str) -> bool:
        ours = {started.pid for started in self._started}
        return any(node.role == role and node.active and node.pid not in ours for node in self.registry.nodes())

    def _forget_streams(self) -> None:
        client = link.client(self.url)
        with contextlib.suppress(*link.FAILURES):
            client.delete(*(streams.key(self.name, stream) for stream in streams.MESSAGES))
        client.connection_pool.disconnect()
