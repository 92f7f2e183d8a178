"""The gateway between runs, and the RPCs that start and steer them."""

import contextlib
import math
import secrets
import time

import grpc

from railhil.control.roles import CONTROLLERS
from railhil.errors import InputError, suggestion
from railhil.frames import Demand, Event
from railhil.model.document import parse_document
from railhil.model.faults import Fault
from railhil.model.loading import parse_scenario
from railhil.v1 import frames_pb2 as pb
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.wire import from_message
from railhil_services.gateway.conductor import CLOCKS, Conductor, announce
from railhil_services.gateway.meters import LoopMeters
from railhil_services.runtime import link
from railhil_services.runtime.options import Options
from railhil_services.runtime.refusals import Busy, refusing
from railhil_services.runtime.registry import Registry
from railhil_services.runtime.service import IDLE_WAIT, Service


class GatewayService(Service, rpc.GatewayServiceServicer):
    def __init__(self, options: Options) -> None:
        super().__init__(options, ["scenario", "progress", "sensors", *CONTROLLERS])
        self._meters = LoopMeters(self.metrics)
        self._registry = Registry(options.redis, options.rig)
        self._conductor: Conductor | None = None
        self._unfinished: pb.Run | None = None  # a run whose end the bus has not seen

    def turn(self) -> None:
        if self._conductor is not None and self._conductor.run.phase != pb.PHASE_ENDED:
            self._conductor.conduct()
            self._unfinished = self._conductor.run
        for stream, frame in self.poll(IDLE_WAIT):
            if stream == "scenario" and (run := self.parse(pb.Run, frame)):
                own = self._conductor is not None and run.run_id == self._conductor.run.run_id
                if run.phase == pb.PHASE_ENDED or not own:
                    self._unfinished = None if run.phase == pb.PHASE_ENDED else run
        if self._unfinished is not None and self.writer.active:
            self._close(self._unfinished)
            self._unfinished = None

    def _close(self, run: pb.Run) -> None:
        """Say again that a run has ended, or end one that another gateway left behind."""
        if run.phase != pb.PHASE_ENDED:
            run.phase, run.outcome, run.failure = pb.PHASE_ENDED, "failed", "the gateway was lost"
            self._meters.tripped.set(1)
        announce(self, run)

    def add_rpcs(self, server: grpc.Server) -> list[str]:
        rpc.add_GatewayServiceServicer_to_server(self, server)
        return ["GatewayService"]

    @refusing
    def StartRun(self, request: api.StartRunRequest, context: grpc.ServicerContext) -> api.StartRunResponse:
        clock = request.clock or "realtime"
        if clock not in CLOCKS:
            raise InputError(f"'{clock}' is not a clock of the cluster; {suggestion(clock, CLOCKS)}")
        self._check_free()
        run_id = f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{secrets.token_hex(3)}"
        conductor = Conductor(self, self._meters, parse_scenario(request.scenario), run_id, clock)
        with self.lock:
            self._check_free()
            self._conductor = conductor
        return api.StartRunResponse(run_id=run_id)

    @refusing
    def StopRun(self, request: api.StopRunRequest, context: grpc.ServicerContext) -> api.StopRunResponse:
        self._under_way().aborted = True
        return api.StopRunResponse()

    @refusing
    def Pause(self, request: api.PauseRequest, context: grpc.ServicerContext) -> api.PauseResponse:
        self._under_way().paused = request.paused
        return api.PauseResponse()

    @refusing
    def Drive(self, request: api.DriveRequest, context: grpc.ServicerContext) -> api.DriveResponse:
        demand = from_message(Demand, request.demand)
        for name, most in (("brake", math.inf), ("traction", 1), ("independent_brake", 1)):
            if not (0 <= (value := getattr(demand, name)) <= most and math.isfinite(value)):
                raise InputError(f"demand.{name}: {value} is out of range")
        with self.lock:
            sequencer = self._under_way().sequencer
            if sequencer.driver.take_over(demand):
                sequencer.events.append(Event("driven", self.role, "an operator has taken the handles"))
        return api.DriveResponse()

    @refusing
    def Inject(self, request: api.InjectRequest, context: grpc.ServicerContext) -> api.InjectResponse:
        fault = parse_document(request.fault, "fault").validate(Fault)
        sequencer = self._under_way().sequencer
        if cause := fault.misfit(sequencer.scenario.train):
            raise InputError(f"fault: {cause}")
        with self.lock:
            sequencer.inject(fault)
        return api.InjectResponse()

    def GetStatus(self, request: api.GetStatusRequest, context: grpc.ServicerContext) -> api.GetStatusResponse:
        status = api.GetStatusResponse(rig=self.options.rig)
        conductor = self._conductor
        run = conductor.run if conductor else self.run
        status.run.CopyFrom(run)
        status.run.ClearField("nominal")
        status.run.ClearField("scenario")
        state, actuation = self.latest.get("state"), self.latest.get("actuation")
        if conductor and state and actuation and state.header.run_id == run.run_id:
            status.run.failure = conductor.sequencer.failure
            status.tick, status.late_ticks = state.tick, conductor.late_ticks
            status.time = state.tick * conductor.sequencer.scenario.period
            status.motion.CopyFrom(state.motion)
            status.demand.CopyFrom(state.demand)
            status.fallbacks.extend(actuation.applied.fallbacks)
        if request.with_nodes:
            with contextlib.suppress(*link.FAILURES):
                status.nodes.extend(self._registry.nodes())
        return status

    def _check_free(self) -> None:
        if self._conductor is not None and self._conductor.run.phase != pb.PHASE_ENDED:
            raise Busy(f"run {self._conductor.run.run_id} is still under way")
        if not self.writer.active:
            raise Busy("this gateway is a standby" if self.connected else "this gateway cannot reach Redis")

    def _under_way(self) -> Conductor:
        if self._conductor is None or self._conductor.run.phase == pb.PHASE_ENDED:
            raise Busy("no run is under way")
        return self._conductor
