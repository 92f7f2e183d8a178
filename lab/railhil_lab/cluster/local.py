"""Starts a rig's services, waits until they are ready, and stops them."""

import contextlib
import shlex
import shutil
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from secrets import token_hex
from typing import Any, Self

from railhil.control.custom import OUTSIDE
from railhil.control.roles import LAWS
from railhil.errors import InputError, RigError
from railhil.model.scenario import Scenario
from railhil.v1.frames_pb2 import PHASE_PREPARING, PHASE_RUNNING
from railhil.v1.services_pb2 import Node
from railhil_lab.client import RigClient
from railhil_lab.cluster.awake import Cores
from railhil_lab.cluster.child import Child, scratch_folder
from railhil_lab.cluster.embedded import EmbeddedServer, free_ports, ping
from railhil_lab.cluster.hangs import Hangs
from railhil_lab.cluster.launcher import SERVICE_VARIABLES, Launcher
from railhil_services.boards.wiring import load_plan
from railhil_services.runtime import link, streams
from railhil_services.runtime.credentials import Credentials
from railhil_services.runtime.options import FREE_PORT, REDIS_VARIABLE, SERVICES, Options
from railhil_services.runtime.registry import Registry

BOARDS = "boards"  # the emulator's name among the children
_PORTS_PER_BOARD = 3
_PATIENCE = 180.0  # s; the first start compiles the twin and the laws


class LocalCluster:
    """A context manager. Without a `name` the rig gets one of its own, so that two can share a server.

    `options` are further fields of the services' `Options`. With `emulate`, the boards of their `io` map are emulated
    on loopback, with that scenario's train. A `launcher` that was entered beforehand saves the wait for its imports.
    """

    address: str  # the gateway's
    folder: Path  # temporary, with each child's log

    def __init__(
        self,
        recordings: Path,
        *,
        redis: str | None = None,
        name: str | None = None,
        interrupted: Callable[[], bool] = lambda: False,
        emulate: Scenario | None = None,
        laws: Mapping[str, str] | None = None,
        launcher: Launcher | None = None,
        **options: Any,
    ) -> None:
        self._laws = dict(laws or {})
        self._given_launcher = launcher
        self.recordings = recordings.resolve()
        self.name = name or f"local-{token_hex(4)}"
        given = Options(role="gateway", rig=self.name, recordings=self.recordings, **options)
        self._credentials = Credentials.load(given.secrets) if given.secrets else Credentials()
        self.emulated = emulate
        ports: list[int] = []
        if given.io is not None:
            plan = load_plan(given.io)  # here, so that a mistake in it is bad input and not a failed service
            if emulate is not None and (cause := plan.cause_against(emulate)):
                raise InputError(cause)
            ports = free_ports(_PORTS_PER_BOARD * len(plan.boards)) if emulate else []
        self._gateway = replace(given, emulated_ports=tuple(ports), secrets=given.secrets and given.secrets.resolve())
        self.cores = Cores(self._ticks_so_far)
        self.children: dict[str, Child] = {}
        self.server: EmbeddedServer | None = None
        self.url = redis or ""
        self._hangs = Hangs()
        self._named = name is not None
        self._interrupted = interrupted
        self._started: list[Child] = []
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as cleanup:
            self.folder = Path(cleanup.enter_context(scratch_folder()))
            self._launcher = self._given_launcher or cleanup.enter_context(Launcher())
            if not self.url:
                server = self.server = EmbeddedServer(self.folder)
                cleanup.callback(lambda: server.child.stop())
                self.url = server.url
            elif error := ping(self.url, streams.key(self.name, "trial")):
                cause = link.refusal_in(error) or error
                raise RigError(f"cannot use Redis at {link.without_secrets(self.url)}: {cause}")
            elif not self._named:
                cleanup.callback(self._forget_streams)
            self.registry = Registry(self.url, self.name)
            cleanup.callback(self.registry.close)
            cleanup.callback(self._stop_services)
            cleanup.callback(self.cores.keep_awake, False)
            if self.emulated is not None:
                self.start(BOARDS)
            for role in sorted(SERVICES, key=lambda role: role != "plant"):  # the slowest first
                self.start(role)
            self.wait_until_ready()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def client(self) -> RigClient:
        return RigClient(self.address, self._credentials)

    def start(self, role: str) -> Child:
        """Also to replace one that has died, or to add a standby."""
        log, variables = self.folder / f"{role}.log", {REDIS_VARIABLE: self.url, "RAILHIL_RIG": self.name}
        if command := self._command(role):
            child = Child.running(role, command, log, SERVICE_VARIABLES | variables)
        else:
            child = self._launcher.start(self._options(role), log, variables)
        self.children[role] = child
        self._started.append(child)
        return child

    def revive(self) -> dict[str, str]:
        """Start again whatever has ended. Returns why each had ended, by name."""
        causes = {role: child.last_words for role, child in self.children.items() if not child.alive}
        for role in causes:
            self.start(role)
        self._started = [child for child in self._started if child.alive]
        if self.server is not None and not self.server.child.alive:
            name, cause = self.server.child.name, self.server.child.last_words
            if self.server.start():
                causes[name] = cause
        return causes

    def restart_hung_laws(self) -> list[str]:
        """Returns their roles. The other services run no user's code, and may be slow for good reasons."""
        processes = {role: self.children[role].pid for role in LAWS if not self._is_outside(role)}
        nodes = []
        with contextlib.suppress(*link.FAILURES):
            nodes = self.registry.nodes()
        for role in (hung := self._hangs.among(processes, nodes)):
            self.children[role].kill()
            self.start(role)
        return hung

    def node(self, child: Child) -> Node | None:
        with contextlib.suppress(*link.FAILURES):
            return next((node for node in self.registry.nodes() if node.pid == child.pid), None)
        return None

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        for role in SERVICES:
            if self._is_outside(role):
                continue  # it need not register; the gateway calls for it when a run begins
            child = self.children[role]
            while not ((node := self.node(child)) and node.healthy and node.active):
                if not child.alive:
                    raise RigError(f"the {role} service does not start: {child.last_words}")
                if node and node.healthy and self._named and self._has_rival(role):
                    raise RigError(f"a rig named '{self.name}' is already running on this Redis")
                if self._interrupted():
                    raise KeyboardInterrupt
                if time.monotonic() > deadline:
                    raise RigError(f"the {role} service was not ready after {_PATIENCE:.0f} s")
                time.sleep(0.02)
            if role == "gateway":
                self.address = node.address
        if BOARDS in self.children:
            self._wait_for_boards(self.children[BOARDS], deadline)

    def is_running(self) -> bool:
        """Whether a run is under way. Redis is asked, because a call would cost the gateway's loop some time."""
        with contextlib.suppress(*link.FAILURES):
            return self.registry.phase() in (PHASE_PREPARING, PHASE_RUNNING)
        return False

    def _ticks_so_far(self) -> tuple[int, int]:
        with contextlib.suppress(*link.FAILURES):
            for node in self.registry.nodes():
                if node.role == "gateway" and node.active:
                    return node.tick, node.late_ticks
        return 0, 0

    def keep_time(self, realtime: bool) -> None:
        if self.server is not None:
            self.server.keep_time(realtime)

    def _stop_services(self) -> None:
        for child in self._started:
            child.ask_to_stop()
        for child in self._started:
            child.stop()

    def _is_outside(self, role: str) -> bool:
        return self._laws.get(role, "").startswith(OUTSIDE)

    def _command(self, role: str) -> list[str]:
        """Empty for railhil's own services, which the launcher starts."""
        if role == BOARDS and self.emulated is not None:
            scenario = self.folder / "boards.json"
            scenario.write_text(self.emulated.to_json(), encoding="utf-8")
            arguments = self._gateway.io, scenario, *self._gateway.emulated_ports
            return [sys.executable, "-P", "-m", "railhil_services.boards", *map(str, arguments)]
        if not self._is_outside(role):
            return []
        try:
            program, *words = shlex.split(self._laws[role].removeprefix(OUTSIDE)) or [""]
        except ValueError as error:
            raise InputError(f"--law {role}: {str(error).lower()} in the command") from None
        if (found := shutil.which(program)) is None:
            raise InputError(f"--law {role}: there is no program '{program}'")
        return [found, *words]

    def _options(self, role: str) -> Options:
        redis = self.server.quickest_url if self.server and self.url == self.server.url else self.url
        options = replace(self._gateway, role=role, redis=redis, law=self._laws.get(role))
        return options if role == "gateway" else replace(options, listen=FREE_PORT, io=None, emulated_ports=())

    def _wait_for_boards(self, child: Child, deadline: float) -> None:
        with self.client() as client:
            while problems := [board.problem for board in client.status().boards if board.problem]:
                if not child.alive or time.monotonic() > deadline:
                    raise RigError(
                        f"the emulated boards do not start: {problems[0] if child.alive else child.last_words}"
                    )
                if self._interrupted():
                    raise KeyboardInterrupt
                time.sleep(0.03)

    def _has_rival(self, role: str) -> bool:
        ours = {started.pid for started in self._started}
        return any(node.role == role and node.active and node.pid not in ours for node in self.registry.nodes())

    def _forget_streams(self) -> None:
        client = link.client(self.url)
        with contextlib.suppress(*link.FAILURES):
            client.delete(*(streams.key(self.name, stream) for stream in streams.MESSAGES))
        client.connection_pool.disconnect()
