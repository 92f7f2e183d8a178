"""The gateway as others see it: its RPCs, the calls that it relays, and its state for Prometheus."""

import functools
from typing import Any

import grpc

from railhil.control.roles import CONTROLLERS
from railhil.model.signals import SOURCES
from railhil.v1 import services_pb2_grpc as rpc
from railhil_services.gateway.relay import Relay
from railhil_services.gateway.rpc import GatewayServicer
from railhil_services.gateway.runs import Gateway
from railhil_services.runtime.credentials import Credentials
from railhil_services.runtime.options import Options


class GatewayService(Gateway):
    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._relay = Relay(self.registry, Credentials.load(options.secrets) if options.secrets else Credentials())
        self._show_state()

    def add_rpcs(self, server: grpc.Server) -> list[str]:
        rpc.add_GatewayServiceServicer_to_server(GatewayServicer(self), server)
        return ["GatewayService"]

    def relay(self, role: str, details: Any) -> Any:
        return self._relay.handler(role, details)

    def _show_state(self) -> None:
        """These are read when Prometheus scrapes, and cost the loop nothing."""
        meters = self._meters
        meters.tripped.set_function(lambda: bool(self.failure or self.hardware.trip))
        meters.armed.set_function(lambda: self.hardware.armed)
        meters.diverged.set_function(functools.partial(self._residual, "diverged"))
        for source in SOURCES:
            meters.source(source).set_function(lambda source=source: self.source == source)
        for signal in ("speed", "acceleration", "cylinder_pressure"):
            meters.residual(signal).set_function(functools.partial(self._residual, signal))
        for role in ("plant", *CONTROLLERS):
            meters.input_age(role).set_function(lambda role=role: run.input_age(role) if (run := self.under_way) else 0)
        for worker in self.hardware.workers:
            meters.board_age(worker.wiring.name).set_function(lambda worker=worker: worker.age)

    def _residual(self, name: str) -> float:
        actuation = self.newest("actuation")
        return float(getattr(actuation.residuals, name)) if actuation and self.under_way else 0.0
