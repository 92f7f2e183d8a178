"""The signals that can cross between the gateway and a board."""

from typing import Literal, NamedTuple, get_args

from railhil.frames import APPLY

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


SIGNALS = {
    "wheel_speed": Signal(False, "axle", "m/s", "0.01 km/h"),
    "acceleration": Signal(False, "car", "m/s2", "0.001 m/s2"),
    "cylinder_pressure": Signal(False, "axle", "Pa", "0.1 kPa"),
    "coupler_force": Signal(False, "coupler", "N", "0.1 kN"),
    "motor_torque": Signal(False, "axle", "N*m", "1 Nm"),
    "car_mass": Signal(False, "car", "kg", "10 kg"),
    "regeneration_available": Signal(False, "board", "", "1"),
    "valve_request": Signal(False, "axle", "", "1"),  # from a real slide-protection unit
    "watchdog_tripped": Signal(False, "board", "", "1"),
    "board_life": Signal(False, "board", "", "1"),
    "cylinder_demand": Signal(True, "axle", "Pa", "0.1 kPa"),
    "valve": Signal(True, "axle", "", "1", safe=APPLY),
    "traction_torque": Signal(True, "axle", "N*m", "1 Nm", safe=0),
    "regeneration_torque": Signal(True, "axle", "N*m", "1 Nm", safe=0),
    "emergency": Signal(True, "board", "", "1", safe=1),
    "independent_brake": Signal(True, "board", "", "0.001"),
    "twin_wheel_speed": Signal(True, "axle", "m/s", "0.01 km/h"),  # to a real slide-protection unit
    "gateway_life": Signal(True, "board", "", "1"),
}
# Each board has its own of these; every other signal is mapped once.
HOUSEKEEPING = ("watchdog_tripped", "board_life", "gateway_life")
LIFE_MODULUS = 256
