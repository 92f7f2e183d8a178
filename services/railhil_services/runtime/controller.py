"""Any control law as a service: read the state, step the law, publish its command."""

import json
import logging
import time
from typing import Any

import grpc
import numpy as np

from railhil.control.cycle import Cycle
from railhil.control.law import Law, failure_event, law_event
from railhil.control.roles import build_law, check_law
from railhil.errors import InputError, suggestion
from railhil.frames import Event
from railhil.model.control import Nominal
from railhil.model.document import parse_document
from railhil.v1 import frames_pb2 as pb
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.wire import LazyState
from railhil_services.runtime import scheduling
from railhil_services.runtime.follower import Follower
from railhil_services.runtime.options import Options
from railhil_services.runtime.refusals import Busy, refusing
from railhil_services.runtime.rehearsal import any_scenario, rehearse

_log = logging.getLogger(__name__)


class ControllerService(Follower, rpc.ControllerServiceServicer):
    _law: Law

    def __init__(self, options: Options) -> None:
        super().__init__(options, ["run", "state"])
        self._retuned = self._failing = False
        self._cycle = Cycle(1)
        if options.law:
            check_law(self.role, options.law)
        rehearse(self.role, any_scenario().nominal)
        np.seterr(all="ignore")  # a NaN is the gateway's to refuse; warnings about it would only stall the loop

    def prepare(self, run: pb.Run) -> None:
        nominal = Nominal.model_validate_json(run.nominal)
        self._settings = getattr(nominal.control, self.role)
        self._settings.model_rebuild()  # or the first Tune would, and hold up a tick
        self._law = build_law(self.role, nominal, self.options.law)
        self._cycle = Cycle(nominal.cycle(self.role))
        self._told: list[Event] = getattr(self._law, "events", [])
        self._retuned = self._failing = False
        if run.phase == pb.PHASE_PREPARING:
            rehearse(self.role, nominal)

    def keep_time(self, realtime: bool) -> None:
        slower = self._cycle.ticks > 1 or self.run.stride > 1
        priority = scheduling.SLOWER_PRIORITY if slower else scheduling.SERVICE_PRIORITY
        scheduling.ask_for_priority(realtime, priority=priority)

    def report(self, event: Event, tick: int | None = None) -> None:
        """Events are dated in the plant's ticks."""
        super().report(event, (self.tick if tick is None else tick) * max(self.run.stride, 1))

    def handle(self, stream: str, message: Any, frame: bytes) -> None:
        began = time.perf_counter()
        if not self.advance_to(message.header.tick) or (state := self._cycle.take(LazyState(message))) is None:
            return
        if stream not in self.latest and self.options.law:
            self.report(law_event(self.role, self.options.law))
        if stream not in self.latest and self.tick > 0:
            self.report(Event("restarted", self.role, f"{self.role} has started afresh"))
        self.latest[stream] = frame
        try:
            if self._retuned:
                self._retuned = False
                self._law.tune(self._settings)
                self.report(Event("tuned", self.role, self._settings.to_json()))
            if (command := self._law.step(state)) is not None:
                self.publish(self.role, command, self.tick)
        except Exception as error:  # a law that fails must end in its fail-safe state, with the cause on record
            self._disown(error)
        while self._told:
            self.report(self._told.pop(0))
        self.compute_time.observe(time.perf_counter() - began)

    def _disown(self, error: Exception) -> None:
        invalid = pb.Envelope(header=self.header(self.tick, valid=False))
        self.writer.publish(self.role, invalid.SerializeToString())
        if not self._failing:
            self._failing = True
            _log.exception("the law failed")
            self.report(failure_event(self.role, error))

    def add_rpcs(self, server: grpc.Server) -> list[str]:
        rpc.add_ControllerServiceServicer_to_server(self, server)
        return ["ControllerService"]

    @refusing
    def Tune(self, request: api.TuneRequest, context: grpc.ServicerContext) -> api.TuneResponse:
        changes = parse_document(request.settings, "settings")
        if not isinstance(changes.data, dict | None):
            raise InputError("settings: should hold keys and values")
        with self.lock:
            if not self.ready or self.run.phase == pb.PHASE_ENDED:
                raise Busy("no run is under way; settings for the next one go in its scenario")
            if changes.data:
                changes.data = self._merged(changes.data)
                settings = changes.validate(type(self._settings))
                if settings.rate != self._settings.rate:
                    raise InputError("settings: rate: it cannot change during a run; set it in the scenario")
                if hasattr(self._law, "check_tuning"):
                    self._law.check_tuning(settings)
                self._settings, self._retuned = settings, True
            return api.TuneResponse(settings=self._settings.to_json())

    def _merged(self, changes: dict[str, Any]) -> dict[str, Any]:
        """An FMU's parameter may be named by itself, or under `parameters`."""
        before, names = json.loads(self._settings.to_json()), getattr(self._law, "parameter_names", None)
        own = {key: value for key, value in changes.items() if key in (names or ())}
        merged = before | {key: value for key, value in changes.items() if key not in own}
        if names is not None and (foreign := changes.keys() - own.keys() - {"parameters"}):
            raise InputError(
                f"settings: {min(foreign)}: the FMU has no such parameter; {suggestion(min(foreign), names)}"
            )
        if isinstance(given := changes.get("parameters", {}), dict) and (own or given):
            merged["parameters"] = before.get("parameters", {}) | given | own
        return merged
