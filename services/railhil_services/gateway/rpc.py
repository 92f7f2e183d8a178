"""The RPCs that start, steer and switch runs."""

import contextlib
import math
import time
from urllib.parse import unquote

import grpc

from railhil.errors import InputError, suggestion
from railhil.frames import Demand, Event
from railhil.model.document import parse_document
from railhil.model.faults import Fault
from railhil.model.signals import SOURCES
from railhil.v1 import frames_pb2 as pb
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.wire import from_message
from railhil_services.boards.channel import fault_of
from railhil_services.boards.worker import SECURING_TIME, BoardWorker
from railhil_services.gateway.conductor import Conductor
from railhil_services.gateway.runs import Gateway
from railhil_services.gateway.sources import unfit
from railhil_services.runtime import link
from railhil_services.runtime.credentials import OPERATOR
from railhil_services.runtime.hold import Hold
from railhil_services.runtime.refusals import NO_RUN, Busy, refusing

_FRESH_INPUTS = 0.05  # s for the boards to be read again after settling
_LONGEST_FAULT = 16384
_PATIENCE = 3.0  # s for the loop to take a switch, or for the boards to take outputs


class GatewayServicer(rpc.GatewayServiceServicer):
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._hold = Hold(gateway.options.redis, gateway.options.rig)

    @refusing
    def StartRun(self, request: api.StartRunRequest, context: grpc.ServicerContext) -> api.StartRunResponse:
        run_id = self._gateway.start(
            request.scenario, request.clock or "realtime", request.request_id, request.attended_by
        )
        return api.StartRunResponse(run_id=run_id)

    @refusing
    def StopRun(self, request: api.StopRunRequest, context: grpc.ServicerContext) -> api.StopRunResponse:
        gateway = self._gateway
        if gateway.under_way is None and gateway.connected:
            gateway.check_active()  # a standby must not say that nothing is running
        conductor = self._under_way()
        if request.run_id not in ("", conductor.run.run_id):
            raise Busy("that run is not under way")
        if not (request.run_id or conductor.aborted):
            operator = unquote(str(dict(context.invocation_metadata()).get(OPERATOR, "an operator"))[:100])
            conductor.sequencer.events.append(Event("stopped", "gateway", f"{operator} stopped the run"))
        conductor.aborted = True
        return api.StopRunResponse(run_id=conductor.run.run_id)

    @refusing
    def Pause(self, request: api.PauseRequest, context: grpc.ServicerContext) -> api.PauseResponse:
        with self._gateway.lock:
            conductor = self._under_way()
            if request.paused and conductor.sources.current != "twin":
                raise Busy("real boards cannot be paused")
            conductor.paused = request.paused
        return api.PauseResponse()

    @refusing
    def Drive(self, request: api.DriveRequest, context: grpc.ServicerContext) -> api.DriveResponse:
        demand = from_message(Demand, request.demand)
        for name, most in (("brake", 10), ("traction", 1), ("independent_brake", 1), ("hold_speed", 150)):
            if not 0 <= (value := getattr(demand, name)) <= most:
                raise InputError(f"demand.{name}: {value} is out of range, which is 0 to {most}")
        with self._gateway.lock:
            sequencer = self._under_way().sequencer
            if sequencer.driver.take_over(demand):
                sequencer.events.append(Event("driven", "gateway", "an operator has taken the handles"))
        return api.DriveResponse()

    @refusing
    def Inject(self, request: api.InjectRequest, context: grpc.ServicerContext) -> api.InjectResponse:
        if len(request.fault) > _LONGEST_FAULT:
            raise InputError(f"fault: longer than the limit of {_LONGEST_FAULT} characters")
        fault = parse_document(request.fault, "fault").validate(Fault)
        sequencer = self._under_way().sequencer
        if fault.board:
            raise InputError("fault: an emulated board takes faults from its own scenario")
        if cause := fault.misfit(sequencer.scenario.train):
            raise InputError(f"fault: {cause}")
        with self._gateway.lock:
            sequencer.inject(fault)
        return api.InjectResponse()

    @refusing
    def Switch(self, request: api.SwitchRequest, context: grpc.ServicerContext) -> api.SwitchResponse:
        gateway, to = self._gateway, request.source
        if to not in SOURCES:
            raise InputError(f"'{to}' is not a source; {suggestion(to, SOURCES)}")
        gateway.check_active()
        outcome: int | str = "the run is paused"
        if (conductor := gateway.under_way) is None:
            outcome = unfit(to, gateway.hardware, None) or 0
        elif not conductor.paused:
            answer = conductor.switches.request(to, request.seed)
            with contextlib.suppress(TimeoutError):
                answer.result(_PATIENCE)
            outcome = "the run is not ticking" if answer.cancel() else answer.result()
        if isinstance(outcome, str):
            raise Busy(outcome)
        gateway.chosen_source = to
        return api.SwitchResponse(tick=outcome)

    @refusing
    def Arm(self, request: api.ArmRequest, context: grpc.ServicerContext) -> api.ArmResponse:
        """Disarming always takes effect, but fails unless the boards confirm it. It trips a run that drives them."""
        gateway, hardware = self._gateway, self._gateway.hardware
        if request.armed and not gateway.in_use:
            gateway.settle()
            time.sleep(_FRESH_INPUTS)
        with gateway.lock:
            if request.armed:
                gateway.check_active()
                hardware.arm()
            else:
                hardware.disarm()
            if conductor := gateway.under_way:
                conductor.sequencer.events.append(Event("arming", "gateway", "armed" if request.armed else "disarmed"))
        deadline = time.monotonic() + _PATIENCE
        while request.armed and (refusal := hardware.unfit_to_drive()):
            if hardware.trip or time.monotonic() > deadline:
                hardware.disarm()
                raise Busy(refusal)
            time.sleep(0.01)
        self._await_safe_values()
        return api.ArmResponse()

    @refusing
    def Reset(self, request: api.ResetRequest, context: grpc.ServicerContext) -> api.ResetResponse:
        with self._gateway.lock:
            if (conductor := self._gateway.under_way) and conductor.sequencer.failure:
                raise Busy("the run that tripped is still braking; wait for its end, or stop it")
            self._gateway.hardware.reset()
        self._await_safe_values()
        return api.ResetResponse()

    def GetStatus(self, request: api.GetStatusRequest, context: grpc.ServicerContext) -> api.GetStatusResponse:
        gateway, conductor, hardware = self._gateway, self._gateway.conductor, self._gateway.hardware
        status = api.GetStatusResponse(
            rig=gateway.options.rig, source=gateway.source, armed=hardware.armed, trip=hardware.trip
        )
        run = conductor.run if conductor else gateway.run
        status.run.CopyFrom(
            pb.Run(run_id=run.run_id, phase=run.phase, clock=run.clock, outcome=run.outcome, ticks=run.ticks)
        )
        status.run.failure, status.redis_problem = gateway.failure, gateway.redis_problem
        if conductor:
            status.cycles.update(conductor.sequencer.scenario.cycle_times)
        state, actuation = gateway.newest("state"), gateway.newest("actuation")
        if conductor and state and actuation and state.header.run_id == run.run_id:
            status.tick, status.late_ticks = state.tick, conductor.late_ticks
            status.time = state.tick * conductor.sequencer.scenario.period
            status.motion.CopyFrom(state.motion)
            status.demand.CopyFrom(state.demand)
            status.fallbacks.extend(actuation.applied.fallbacks)
            if actuation.HasField("residuals"):
                status.residuals.CopyFrom(actuation.residuals)
        status.boards.extend(_board(worker, request.with_nodes) for worker in hardware.workers)
        if request.with_nodes:
            with contextlib.suppress(*link.FAILURES):
                status.nodes.extend(gateway.registry.nodes())
                status.operator = self._hold.holder() if gateway.in_use else ""
        return status

    def _await_safe_values(self) -> None:
        hardware, deadline = self._gateway.hardware, time.monotonic() + SECURING_TIME + _FRESH_INPUTS
        while hardware.securing and time.monotonic() < deadline:
            time.sleep(0.005)
        with self._gateway.lock:
            hardware.watch()
            if hardware.securing:
                raise Busy(f"the boards have not confirmed their safe values; {hardware.problem()}")

    def _under_way(self) -> Conductor:
        if (conductor := self._gateway.under_way) is None:
            raise Busy(NO_RUN)
        return conductor


def _board(worker: BoardWorker, with_inputs: bool) -> api.BoardStatus:
    wiring, values = worker.wiring, worker.inputs
    names = [channel.name for channel in wiring.inputs] if with_inputs else []
    raw, scaled, heard_at = worker.latest or ((), (), math.inf)
    readings = [
        api.Reading(name=name, raw=count, value=value, fault=fault_of(channel, count) if math.isnan(value) else "")
        for name, channel, count, value in zip(names, wiring.inputs, raw, scaled, strict=False)
    ]
    return api.BoardStatus(
        readings=readings,
        readings_age=max(time.monotonic() - heard_at, 0.0),
        name=wiring.name,
        driver=wiring.board.driver,
        address=wiring.board.address,
        problem=worker.problem(),
        age=worker.age,
        watchdog_tripped=worker.watchdog_tripped,
        inputs=None if values is None else dict(zip(names, values.tolist(), strict=False)),
    )
