"""The gateway between runs: it starts them, watches the boards, and ends a run that another gateway left behind."""

import secrets
import time
from collections import deque

from railhil.control.roles import CONTROLLERS
from railhil.errors import InputError, suggestion
from railhil.model.layout import Layout
from railhil.model.loading import parse_scenario
from railhil.v1 import frames_pb2 as pb
from railhil_services.boards.wiring import load_plan
from railhil_services.gateway.announcing import announce
from railhil_services.gateway.attendance import Attendance
from railhil_services.gateway.conductor import CLOCKS, Conductor
from railhil_services.gateway.hardware import Hardware
from railhil_services.gateway.meters import LoopMeters
from railhil_services.gateway.sequencer import Sequencer
from railhil_services.gateway.sources import unfit
from railhil_services.runtime.options import Options
from railhil_services.runtime.refusals import Busy
from railhil_services.runtime.registry import Registry
from railhil_services.runtime.rehearsal import any_scenario, rehearse_fault
from railhil_services.runtime.service import IDLE_WAIT, Service

_RUNS_REMEMBERED = 256
_LONGEST_ID = 256


class Gateway(Service):
    def __init__(self, options: Options) -> None:
        super().__init__(options, ["scenario", "progress", "sensors", *CONTROLLERS])
        Sequencer(any_scenario())  # compiles the odometry, which would stall the boards if it were left until a run
        rehearse_fault()
        plan = load_plan(options.io) if options.io else None
        self.hardware = Hardware(
            plan.emulated(iter(options.emulated_ports)) if plan and options.emulated_ports else plan
        )
        self.chosen_source = "twin"  # for a run that names none
        self.conductor: Conductor | None = None  # of the current or the last run
        self._unfinished: pb.Run | None = None  # a run whose end the bus has not seen
        self._ended: deque[str] = deque(maxlen=_RUNS_REMEMBERED)
        self._requests: deque[tuple[str, str]] = deque(maxlen=_RUNS_REMEMBERED)  # each with the run that it started
        self._attendance: Attendance | None = None
        self._meters = LoopMeters(self.metrics)
        self.registry = Registry(options.redis, options.rig)

    @property
    def in_use(self) -> bool:
        return self.under_way is not None or self.hardware.armed

    @property
    def late_ticks(self) -> int:
        return self.conductor.late_ticks if self.conductor else 0

    def hear_from(self, client: str) -> None:
        if attendance := self._attendance:
            attendance.hear_from(client)

    @property
    def under_way(self) -> Conductor | None:
        conductor = self.conductor
        return conductor if conductor is not None and conductor.run.phase != pb.PHASE_ENDED else None

    @property
    def source(self) -> str:
        return conductor.sources.current if (conductor := self.under_way) else self.chosen_source

    @property
    def failure(self) -> str:
        """Why the current or the last run tripped or failed."""
        return self.conductor.sequencer.failure if self.conductor else self.run.failure

    def start(self, text: str, clock: str, request_id: str = "", attended_by: str = "") -> str:
        """From an RPC's thread. Returns the run's id."""
        with self.lock:
            if started := self._started_by(request_id):
                return started
            self._check_free()  # first, because reading a large scenario would disturb a run
        scenario = parse_scenario(text)
        if clock not in CLOCKS:
            raise InputError(f"'{clock}' is not a clock of the cluster; {suggestion(clock, CLOCKS)}")
        source = scenario.source or self.chosen_source
        if clock != "realtime" and (scenario.needs_boards or source != "twin"):
            raise InputError("boards need the realtime clock")
        run_id = f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{secrets.token_hex(3)}"
        layout = Layout(scenario.train)
        for wanted in (source, *(switch.to for switch in scenario.switches)):
            if refusal := unfit(wanted, self.hardware, layout):
                raise Busy(refusal)
        conductor = Conductor(self, self._meters, self.hardware, scenario, run_id, clock, source)
        with self.lock:
            if started := self._started_by(request_id):
                return started
            self._check_free()
            self._requests.append((request_id[:_LONGEST_ID], run_id))
            self._attendance = Attendance(attended_by) if attended_by else None
            if self._attendance:
                conductor.abandoned = self._attendance.absence
            self.conductor = conductor
        return run_id

    def check_active(self) -> None:
        if not self.writer.active:
            raise Busy(f"this gateway {self.redis_problem or 'is a standby'}")

    def turn(self) -> None:
        if conductor := self.under_way:
            conductor.conduct()
            self._unfinished = conductor.run
        for stream, frame in self.poll(IDLE_WAIT):
            if stream == "scenario" and (run := self.parse(pb.Run, frame)) and self._is_news(run):
                own = self.conductor is not None and run.run_id == self.conductor.run.run_id
                if run.phase == pb.PHASE_ENDED or not own:
                    self._unfinished = None if run.phase == pb.PHASE_ENDED else run
        if self._unfinished is not None and self.writer.active:
            self._end(self._unfinished)
            self._unfinished = None
        if self.hardware.workers:
            with self.lock:
                self.hardware.watch()
                if self.hardware.armed and self.writer.displaced:  # only the lease's holder may write to the boards
                    self.hardware.disarm()

    def close(self) -> None:
        self.hardware.close()
        super().close()

    def _is_news(self, run: pb.Run) -> bool:
        """Not garbage, and not a replay from a run that is known to have ended."""
        if run.phase == pb.PHASE_ENDED:
            self._ended.append(run.run_id)
            return self._unfinished is None or run.run_id == self._unfinished.run_id
        return bool(run.run_id and run.scenario) and run.run_id not in self._ended

    def _end(self, run: pb.Run) -> None:
        """Say again that a run has ended, or end one that another gateway left behind."""
        if run.phase != pb.PHASE_ENDED:
            run.phase, run.outcome, run.failure = pb.PHASE_ENDED, "failed", "the gateway was lost"
            self.conductor = None
            if run.io_map:
                self.hardware.latch("the gateway was lost during a run")
        announce(self, run)

    def _started_by(self, request_id: str) -> str:
        return dict(self._requests).get(request_id[:_LONGEST_ID], "") if request_id else ""

    def _check_free(self) -> None:
        if conductor := self.under_way:
            raise Busy(f"run {conductor.run.run_id} is still under way; `railhil stop` ends it")
        self.check_active()
