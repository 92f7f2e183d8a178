"""The gateway's boards, their arming and their latched trip. All three outlive a run, but not the gateway."""

import logging

from railhil_services.boards.claims import Claims
from railhil_services.boards.doubts import collisions
from railhil_services.boards.pulse import Pulse
from railhil_services.boards.wiring import Plan
from railhil_services.boards.worker import BoardWorker, Outputs
from railhil_services.runtime.refusals import Busy

_log = logging.getLogger(__name__)


class Hardware:
    """Boards are connected read-only. Nothing is written until `arm`, and after a trip only safe values."""

    def __init__(self, plan: Plan | None) -> None:
        self.plan = plan
        self._pulse = Pulse() if plan else None
        self.workers = [BoardWorker(wiring, self._pulse) for wiring in plan.boards] if plan else []
        self.armed = False
        self.trip = ""
        self._claims = Claims()
        self._given_up: list[BoardWorker] = []  # out of reach when an operator cleared the trip

    @property
    def securing(self) -> bool:
        """Disarmed, but some safe values are not confirmed yet."""
        return any(w.outputs is Outputs.SECURING and w not in self._given_up for w in self.workers)

    def problem(self) -> str:
        for worker in self.workers:
            if problem := worker.problem():
                return f"board {worker.wiring.name}: {problem}"
        return ""

    def unfit_to_drive(self) -> str:
        if self.plan is None:
            return "this rig has no I/O map; start its gateway with --io MAP"
        if self.trip:
            return f"the rig has tripped ({self.trip}); clear that with `railhil switch --reset`"
        if not self.armed:
            return "the outputs are not armed; arm them with `railhil switch --arm`"
        waiting = [worker.wiring.name for worker in self.workers if not worker.ready]
        return self.problem() or (f"board {waiting[0]} is not taking outputs yet" if waiting else "")

    def arm(self) -> None:
        if self.plan is None or self.trip:
            raise Busy(self.unfit_to_drive())
        for worker in self.workers:
            if (problem := worker.problem()) and not worker.expired:  # arming is what clears a watchdog
                raise Busy(f"board {worker.wiring.name}: {problem}")
        if not self.armed:
            if collision := next(collisions(self.plan.boards), None):
                raise Busy(collision[1])
            self._claims.take(self.plan.boards)
            self._given_up = []
            _log.info("outputs armed")
            for worker in self.workers:
                worker.arm()
            self.armed = True

    def disarm(self) -> None:
        if self.armed:
            _log.info("outputs disarmed")
        self.armed = False
        for worker in self.workers:
            worker.disarm()

    def reset(self) -> None:
        """Clearing a trip leaves the outputs disarmed. It also accepts that a lost board cannot be made safe."""
        if self.trip:
            self._given_up = [worker for worker in self.workers if not worker.answers]
            self.disarm()
            self.trip = ""

    def watch(self) -> None:
        if self.armed and not self.trip and (problem := self.problem()):
            self.latch(problem)
        if self.armed:
            return
        for worker in self.workers:
            if worker not in self._given_up and (danger := worker.unsecured()):
                self.latch(f"board {worker.wiring.name}: {danger}")
        if not self.securing:
            self._claims.release()

    def latch(self, cause: str) -> None:
        if self.plan is not None and not self.trip:
            _log.error("tripped: %s", cause)
            self.trip = cause
        self.make_safe()

    def send(self) -> None:
        """Last in a tick: a board's thread that woke earlier would fight the loop for the interpreter."""
        for worker in self.workers:
            worker.send()

    def make_safe(self) -> None:
        for worker in self.workers:
            worker.drive(None)

    def close(self) -> None:
        for worker in self.workers:
            worker.close()
        self._claims.release()
        if self._pulse:
            self._pulse.close()
