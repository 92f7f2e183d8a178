"""A service that takes part in whatever run the gateway announces."""

import logging
from abc import abstractmethod
from typing import Any

from railhil.frames import Event
from railhil.v1 import frames_pb2 as pb
from railhil_services.runtime.service import IDLE_WAIT, Service

_log = logging.getLogger(__name__)


class Follower(Service):
    """A standby follows the run too, so that it is warm. The bus discards what it writes."""

    ready = False
    _refusal = ""

    @abstractmethod
    def prepare(self, run: pb.Run) -> None:
        """Get ready for a run, which may be under way already. Raises ValueError or OSError if that cannot be done."""

    def handle(self, stream: str, message: Any) -> None:
        """One frame of the current run."""

    def phase_changed(self) -> None:
        """`self.run` has the new phase."""

    def turn(self, timeout: float = IDLE_WAIT) -> None:
        for stream, message in self.receive(timeout):
            with self.lock:
                if isinstance(message, pb.Run):
                    self.announced(message)
                elif self.ready:
                    self.handle(stream, message)

    def announced(self, run: pb.Run) -> None:
        known = run.run_id == self.run.run_id
        if not known and run.phase not in (pb.PHASE_PREPARING, pb.PHASE_RUNNING, pb.PHASE_PAUSED):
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
        """False for a tick that has been handled already. Says so when some were skipped."""
        if tick <= self.tick:
            self.rejected("stale").inc()
            return False
        if self.tick >= 0 and (skipped := tick - self.tick - 1):
            self.missed.inc(skipped)
            self.report(Event("gap", self.role, f"{self.role} missed {skipped} ticks"), tick)
        self.tick = tick
        self.ticks.inc()
        return True

    def _join(self, run: pb.Run) -> None:
        self.tick, self.ready, self._refusal, self.latest = -1, False, "", {}
        try:
            self.prepare(run)
            self.ready = True
        except (ValueError, OSError) as error:
            self._refusal = str(error)
            _log.error("cannot take part in run %s: %s", run.run_id, error)
        if run.phase == pb.PHASE_PREPARING:
            self.settle()
