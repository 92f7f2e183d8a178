"""The signals that can cross between the gateway and a board."""

from typing import Literal, NamedTuple, get_args

from railhil.frames import APPLY, Demand

Source = Literal["twin", "hardware", "shadow", "hybrid"]
SOURCES: tuple[str, ...] = get_args(Source)
BOARDS_IN_CONTROL = ("hardware", "shadow")


class Signal(NamedTuple):
    """Inputs run from the board to the gateway. `unit` is SI; `per` says what an index counts."""

    output: bool
    per: Literal["axle", "car", "coupler", "board"]
    unit: str
    example: str
    safe: float | None = None  # the only safe value, where there is only one
    part: str = ""  # the key of a train without which it has no such signal


_SENSORS = {
    "wheel_speed": Signal(False, "axle", "m/s", "0.01 km/h"),
    "acceleration": Signal(False, "car", "m/s2", "0.001 m/s2"),
    "cylinder_pressure": Signal(False, "axle", "Pa", "0.1 kPa"),
    "coupler_force": Signal(False, "coupler", "N", "0.1 kN"),
    "motor_torque": Signal(False, "axle", "N*m", "1 Nm"),
    "car_mass": Signal(False, "car", "kg", "10 kg"),
    "reservoir_pressure": Signal(False, "car", "Pa", "0.1 kPa", part="air_supply"),
    "regeneration_available": Signal(False, "board", "", "1"),
}
SIGNALS = {
    **_SENSORS,
    "balise": Signal(False, "board", "m", "0.01 m"),
    "handle_brake": Signal(False, "board", "m/s2", "0.001 m/s2"),
    "handle_traction": Signal(False, "board", "", "0.001"),
    "handle_emergency": Signal(False, "board", "", "1"),
    "watchdog_tripped": Signal(False, "board", "", "1"),
    "board_life": Signal(False, "board", "", "1"),
    "cylinder_demand": Signal(True, "axle", "Pa", "0.1 kPa"),
    "valve": Signal(True, "axle", "", "1", safe=APPLY),
    "valve_hold": Signal(True, "axle", "", "1", safe=0),
    "valve_vent": Signal(True, "axle", "", "1", safe=0),
    "traction_torque": Signal(True, "axle", "N*m", "1 Nm", safe=0),
    "regeneration_torque": Signal(True, "axle", "N*m", "1 Nm", safe=0),
    "emergency": Signal(True, "board", "", "1", safe=1),
    "independent_brake": Signal(True, "board", "", "0.001"),
    "sand": Signal(True, "board", "", "1", safe=0, part="sanders"),
    "gateway_life": Signal(True, "board", "", "1"),
    "constant": Signal(True, "board", "", "1"),  # always its safe value
    # To a real control unit, and back.
    **{f"twin_{name}": sensor._replace(output=True) for name, sensor in _SENSORS.items()},
    "brake_demand": Signal(True, "board", "m/s2", "0.001 m/s2"),
    "traction_demand": Signal(True, "board", "", "0.001", safe=0),
    "cylinder_request": Signal(False, "axle", "Pa", "0.1 kPa"),
    "regeneration_request": Signal(False, "axle", "N*m", "1 Nm"),
    "traction_request": Signal(False, "axle", "N*m", "1 Nm"),
    "valve_request": Signal(False, "axle", "", "1"),
    "hold_request": Signal(False, "axle", "", "1"),
    "vent_request": Signal(False, "axle", "", "1"),
    "sand_request": Signal(False, "board", "", "1", part="sanders"),
}
# The role of a unit that sends one of these. It takes that role on each axle for which it sends one.
REQUESTS = {
    **dict.fromkeys(("cylinder_request", "regeneration_request"), "deceleration"),
    **dict.fromkeys(("valve_request", "hold_request", "vent_request", "sand_request"), "slide"),
    "traction_request": "readhesion",
}
# Inputs whose failure does not trip the rig. A unit's bad request ends in its role's fail-safe instead.
DISPENSABLE = (
    *("acceleration", "coupler_force", "car_mass", "reservoir_pressure", "regeneration_available", "balise"),
    *REQUESTS,
)
# Each board has its own of these.
HOUSEKEEPING = ("watchdog_tripped", "board_life", "gateway_life", "constant")
ONE_A_BOARD = (*HOUSEKEEPING, "sand_request")
LIFE_MODULUS = 256


def brake_demand(demand: Demand, emergency_deceleration: float) -> float:
    return emergency_deceleration if demand.emergency else demand.brake


def traction_demand(demand: Demand) -> float:
    return 0.0 if demand.emergency or demand.brake else -demand.traction if demand.reverse else demand.traction


def takes_an_axle(signal: str) -> bool:
    return signal in REQUESTS and SIGNALS[signal].per == "axle"
