"""A service that takes part in whatever run the gateway announces."""

import logging
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Iterable
from typing import Any

from railhil.errors import InputError
from railhil.frames import Event
from railhil.v1 import frames_pb2 as pb
from railhil_services.runtime import streams
from railhil_services.runtime.options import Options
from railhil_services.runtime.service import IDLE_WAIT, Service

_TICKS_TO_BELIEVE = 5  # frames in a row that it takes to show that ticks were really skipped
_RUNS_REMEMBERED = 64

_log = logging.getLogger(__name__)


class Follower(Service):
    """A standby follows the run too, so that it is warm. The bus discards what it writes."""

    ready = False
    _refusal = ""

    def __init__(self, options: Options, inputs: Iterable[str]) -> None:
        super().__init__(options, inputs)
        self._past_runs: deque[str] = deque(maxlen=_RUNS_REMEMBERED)
        self._ahead = range(0)  # consecutive ticks that have come, from beyond the next
        self._left_at: int | None = None  # the last tick before the last skip

    @abstractmethod
    def prepare(self, run: pb.Run) -> None:
        """Get ready for a run, which may be under way already. Raises ValueError or OSError if that cannot be done."""

    def handle(self, stream: str, message: Any, frame: bytes) -> None:
        """One frame of the current run."""

    def phase_changed(self) -> None:
        """`self.run` has the new phase."""

    def turn(self, timeout: float = IDLE_WAIT) -> None:
        for stream, message, frame in self.receive(timeout):
            with self.lock:
                if isinstance(message, pb.Run):
                    self.announced(message)
                elif self.ready:
                    self.handle(stream, message, frame)

    def announced(self, run: pb.Run) -> None:
        known = run.run_id == self.run.run_id
        if not known and run.phase not in (pb.PHASE_PREPARING, pb.PHASE_RUNNING, pb.PHASE_PAUSED):
            return
        if self._outdated(run):
            self.rejected("stale").inc()
            return
        if not known:
            self._join(run)
        changed = not known or run.phase != self.run.phase
        self.run = run
        if changed:
            self.keep_time(run.clock == "realtime" and run.phase == pb.PHASE_RUNNING)
        if changed and self.ready:
            self.phase_changed()
        if run.phase == pb.PHASE_PREPARING:
            self.tell_progress()

    def tell_progress(self) -> None:
        progress = pb.Progress(header=self.header(self.tick), role=self.role, error=self._refusal)
        self.writer.publish("progress", progress.SerializeToString())

    def advance_to(self, tick: int) -> bool:
        """False for a tick that has been handled already, or that is ahead on its own. Says so when some were skipped.

        One stray frame from the future would otherwise make every real one look stale for the rest of the run.
        """
        if self._left_at is not None and tick == self._left_at + 1:  # the old count goes on, so the skip was false
            self.tick, self._left_at = self._left_at, None
        if tick <= self.tick:
            self.rejected("stale").inc()
            return False
        if tick > self.tick + 1:
            self._ahead = range(self._ahead.start if tick == self._ahead.stop else tick, tick + 1)
            if len(self._ahead) < _TICKS_TO_BELIEVE:
                self.rejected("ahead").inc()
                return False
            self._left_at = self.tick if self.tick >= 0 else None
        self._ahead = range(0)
        if self.tick >= 0 and (skipped := tick - self.tick - 1):
            self.missed.inc(skipped)
            self.report(Event("gap", self.role, f"{self.role} missed {skipped} ticks"), tick)
        self.tick = tick
        self.ticks.inc()
        return True

    def _outdated(self, run: pb.Run) -> bool:
        """Obeyed, a replayed announcement would reset the twin, or put its watchdog to sleep."""
        current = self.run
        if run.run_id != current.run_id:
            older = streams.began(run.run_id) < streams.began(current.run_id)
            return run.run_id in self._past_runs or (older and current.phase != pb.PHASE_ENDED)
        return run.phase != current.phase and (run.phase == pb.PHASE_PREPARING or current.phase == pb.PHASE_ENDED)

    def _join(self, run: pb.Run) -> None:
        self._past_runs.append(self.run.run_id)
        self._ahead, self._left_at = range(0), None
        self.tick, self.ready, self._refusal, self.latest = -1, False, "", {}
        try:
            self.preparing = True
            self.prepare(run)
            self.ready = True
        except (ValueError, OSError, InputError) as error:
            self._refusal = str(error)
            _log.error("cannot take part in run %s: %s", run.run_id, error)
        if run.phase == pb.PHASE_PREPARING:
            self.settle()
        self.turned_at, self.preparing = time.monotonic(), False
