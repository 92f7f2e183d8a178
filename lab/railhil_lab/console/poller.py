"""The rig's newest state, fetched at one pace for any number of browsers, and not at all for none."""

import json
import math
import threading
import time
from collections.abc import Callable
from typing import Any

from railhil.errors import InputError, RigError
from railhil.v1.frames_pb2 import PHASE_RUNNING
from railhil_lab.client import RigClient
from railhil_lab.console import view

_LINGER = 5.0  # s of polling after a browser's last request
_SILENCE = 3.0  # s without a status before the rig counts as lost; a call to a frozen rig takes longer to fail
_STATUS_PERIOD, _FRAME_PERIOD = 1.0, 0.2  # s


class Poller:
    """Each feed has a thread, so that a silent plant does not hold up the gateway's news."""

    def __init__(self, client: RigClient) -> None:
        self._client = client
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._asked = self._heard = -math.inf
        self._newest: dict[str, Any] = {}
        self._problem = ""
        self._encoded: bytes | None = None
        self._formation: tuple[str, list[int]] = ("", [])
        feeds = {
            "status": (lambda: client.status(with_nodes=True), _STATUS_PERIOD),
            "gateway": (lambda: client.snapshot("gateway"), _FRAME_PERIOD),
            "plant": (lambda: client.snapshot("plant"), _FRAME_PERIOD),
        }
        for name, (fetch, period) in feeds.items():
            threading.Thread(target=self._follow, args=(name, fetch, period), daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def know_formation(self, run_id: str, axles: list[int]) -> None:
        """The rig does not tell how a train's axles are shared among its cars."""
        self._formation = run_id, axles

    def state(self) -> bytes:
        """As JSON. Never waits for the rig."""
        with self._lock:
            now = time.monotonic()
            if now - self._asked > _LINGER:  # what was kept from before the break is stale
                self._newest, self._problem, self._heard, self._encoded = {}, "", now, None
            self._asked = now
            if not self._problem and now - self._heard > _SILENCE:
                self._problem, self._encoded = f"the rig at {self._client.address} does not answer", None
            if self._encoded is None:
                shown = view.compose(self._formation, **self._newest)
                self._encoded = json.dumps(shown | {"address": self._client.address, "lost": self._problem}).encode()
            return self._encoded

    def _follow(self, name: str, fetch: Callable[[], Any], period: float) -> None:
        fetched = -math.inf
        while not self._closed.wait(_FRAME_PERIOD / 4):
            now, status = time.monotonic(), self._newest.get("status")
            moving = status is not None and status.run.phase == PHASE_RUNNING
            if now - self._asked > _LINGER or now - fetched < (period if moving else _STATUS_PERIOD):
                continue
            fetched = now
            try:
                answer, problem = fetch(), ""
            except (RigError, InputError) as error:
                answer, problem = None, str(error)
            except ValueError:  # gRPC's word for a channel that was closed
                return
            with self._lock:
                self._encoded = None
                if name == "status":
                    self._problem, self._heard = problem, time.monotonic()
                if answer is not None or name == "plant":  # the last picture stays up, marked as old
                    self._newest[name] = answer
