"""The rig's messages as the page wants them: plain values in SI, with null for NaN."""

import math
from collections.abc import Iterable
from typing import Any
from urllib.parse import unquote

from google.protobuf.json_format import MessageToDict

from railhil.model.expectations import METRICS
from railhil.v1.frames_pb2 import UnitStatus
from railhil.v1.services_pb2 import GetStatusResponse, Snapshot
from railhil_lab.report.figures import shown
from railhil_services.runtime.options import SERVICES


def compose(
    formation: tuple[str, list[int]],
    status: GetStatusResponse | None = None,
    gateway: Snapshot | None = None,
    plant: Snapshot | None = None,
) -> dict[str, Any]:
    if status is None:
        return {"status": None, "frame": None}
    run_id, frame = status.run.run_id, None
    if run_id and gateway is not None and gateway.state.header.run_id == run_id:
        twin_in_control = gateway.actuation.source in ("twin", "hybrid")
        current = plant is not None and plant.truth.header.run_id == run_id
        frame = _frame(gateway, plant if twin_in_control and current else None)
        frame["formation"] = formation[1] if formation[0] == run_id else None
    units = [_unit(unit) for unit in gateway.actuation.units] if frame and gateway else []
    more = {"roles": list(SERVICES), "operator": unquote(status.operator), "units": units}
    return {"status": _plain(status) | more, "frame": frame}


def _unit(unit: UnitStatus) -> str:
    reaction = "not measured yet" if math.isnan(unit.reaction_time) else f"{unit.reaction_time * 1e3:.0f} ms"
    axles = shown(METRICS["slid_axles"], list(unit.axles))
    return f"The {unit.role} unit {unit.board} holds axles {axles}; its reaction time is {reaction}"


def _frame(gateway: Snapshot, plant: Snapshot | None) -> dict[str, Any]:
    state, applied = gateway.state, gateway.actuation.applied
    motion, sensors = state.motion, state.sensors
    wheels, speed = (plant.truth.wheel_speed, plant.truth.speed) if plant else (motion.axle_speed, motion.speed)
    direction = -1 if speed < 0 else 1
    return {
        "tick": state.tick,
        "speed": _number(motion.speed),
        "true_speed": _number(speed) if plant else None,
        "acceleration": _number(motion.acceleration),
        "position": _number(motion.position),
        "demand": _plain(state.demand),
        "emergency": applied.emergency,
        "timing": _plain(gateway.actuation.timing),
        "cars": len(sensors.car_mass),
        "wheel_speed": _numbers(motion.axle_speed),
        "slip": _numbers(direction * (wheel - speed) for wheel in wheels),
        "pressure": _numbers(sensors.cylinder_pressure),
        "pressure_demand": _numbers(applied.cylinder_demand),
        "torque": _numbers(sensors.motor_torque),
        "reservoir_pressure": _numbers(sensors.reservoir_pressure),
        "sand": applied.sand,
        "valve": list(applied.valve),
        "friction": _numbers(plant.truth.friction) if plant else [],
    }


def _plain(message: Any) -> dict[str, Any]:
    return MessageToDict(message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True)


def _number(value: float) -> float | None:
    return round(value, 3) if math.isfinite(value) else None


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [_number(value) for value in values]
