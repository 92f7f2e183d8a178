"""The estimator as a service. Nobody waits for it, so it runs without real-time priority."""

import time
from typing import Any

import grpc

from railhil.control.estimator.diagnosis import DIAGNOSES
from railhil.v1 import frames_pb2 as pb
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil_services.runtime.controller import ControllerService
from railhil_services.runtime.options import Options
from railhil_services.runtime.service import BATCH_TIME, IDLE_WAIT

_MOST_APPLICATIONS = 20


class EstimatorService(ControllerService, rpc.EstimatorServiceServicer):
    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._applications: list[pb.BrakeApplication] = []
        self._diagnosis = self.metrics.gauge("brake_diagnosis", "1 for each group's diagnosis", "cars", "diagnosis")
        self._force = self.metrics.gauge("brake_force_newtons", "Mean force of the last application", "cars")
        self._design = self.metrics.gauge("brake_design_force_newtons", "Its design force", "cars")

    def prepare(self, run: pb.Run) -> None:
        super().prepare(run)
        self._applications = []
        for gauge in (self._diagnosis, self._force, self._design):
            gauge.clear()

    def keep_time(self, realtime: bool) -> None:
        pass

    def turn(self, timeout: float = IDLE_WAIT) -> None:
        before = self.tick
        super().turn(timeout)
        if self.tick != before and self.run.clock == "lockstep":
            self.tell_progress()
        time.sleep(BATCH_TIME if self.tick != before else 0)

    def publish(self, stream: str, frame: Any, tick: int, valid: bool = True) -> None:
        super().publish(stream, frame, tick, valid)
        if stream == self.role and frame.applications:
            for application in self.newest(stream).applications:
                self._note(application)

    def _note(self, application: pb.BrakeApplication) -> None:
        earlier = [other for other in self._applications if other.start != application.start]
        self._applications = [*earlier, application][-_MOST_APPLICATIONS:]
        for group in application.cars:
            cars = str(group.first) if group.first == group.last else f"{group.first}-{group.last}"
            self._force(cars).set(group.brake_force)
            self._design(cars).set(group.design_force)
            for diagnosis in DIAGNOSES:
                self._diagnosis(cars, diagnosis).set(diagnosis == group.diagnosis)

    def add_rpcs(self, server: grpc.Server) -> list[str]:
        rpc.add_EstimatorServiceServicer_to_server(self, server)
        return [*super().add_rpcs(server), "EstimatorService"]

    def GetDiagnosis(self, request: api.GetDiagnosisRequest, context: grpc.ServicerContext) -> api.GetDiagnosisResponse:
        return api.GetDiagnosisResponse(run_id=self.run.run_id, applications=self._applications)
