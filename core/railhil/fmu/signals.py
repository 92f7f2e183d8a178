"""The signals that an FMU can read and command, under the names that an I/O map gives them."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from railhil.frames import APPLY, State
from railhil.model.layout import Layout
from railhil.model.signals import SIGNALS, brake_demand, traction_demand


class Source(NamedTuple):
    per: str  # axle, car or coupler; anything else is one value for the train
    unit: str
    path: str  # in the state
    part: str = ""


class Target(NamedTuple):
    role: str
    field: str
    per: str
    unit: str
    neutral: float


def _mapped(name: str, path: str) -> Source:
    return Source(SIGNALS[name].per, SIGNALS[name].unit, path, SIGNALS[name].part)


_SENSORS = [name.removeprefix("twin_") for name in SIGNALS if name.startswith("twin_")]
_APPLIED = ("cylinder_demand", "valve", "traction_torque", "regeneration_torque")
INPUTS = {
    **{prefix + name: _mapped(name, f"sensors.{name}") for prefix in ("", "twin_") for name in _SENSORS},
    "balise": _mapped("balise", "sensors.balise"),
    "handle_brake": _mapped("handle_brake", "demand.brake"),
    **{name: _mapped(name, "demand.emergency") for name in ("emergency", "handle_emergency")},
    **{name: _mapped(name, "demand") for name in ("brake_demand", "traction_demand")},
    "handle_traction": _mapped("handle_traction", "demand.traction"),
    "independent_brake": _mapped("independent_brake", "demand.independent_brake"),
    "reverse": Source("train", "", "demand.reverse"),
    "keep_holding": Source("train", "", "demand.keep_holding"),
    "hold_speed": Source("train", "m/s", "demand.hold_speed"),
    **dict.fromkeys(("reference_speed", "speed"), Source("train", "m/s", "motion.speed")),
    "reference_acceleration": Source("train", "m/s2", "motion.acceleration"),
    "position": Source("train", "m", "motion.position"),
    "gradient": Source("train", "", "motion.gradient"),
    "standstill": Source("train", "", "motion.standstill"),
    "axle_speed": Source("axle", "m/s", "motion.axle_speed"),
    # What was applied on the last tick. An FMU that also commands the signal needs the longer name.
    **{prefix + name: _mapped(name, f"applied.{name}") for prefix in ("", "applied_") for name in _APPLIED},
    **dict.fromkeys(("slide_degree", "applied_slide_degree"), Source("car", "", "applied.slide_degree")),
}


def reader(signal: str, layout: Layout) -> Callable[[State], Any]:
    if signal == "brake_demand":
        return lambda state: brake_demand(state.demand, layout.train.emergency_deceleration)
    if signal == "traction_demand":
        return lambda state: traction_demand(state.demand)
    return attrgetter(INPUTS[signal].path)


def _commanded(role: str, field: str, request: str, neutral: float = 0.0) -> dict[str, Target]:
    return dict.fromkeys((field, request), Target(role, field, SIGNALS[field].per, SIGNALS[field].unit, neutral))


OUTPUTS = {
    **_commanded("deceleration", "cylinder_demand", "cylinder_request"),
    **_commanded("deceleration", "regeneration_torque", "regeneration_request"),
    **_commanded("slide", "valve", "valve_request", APPLY),
    **_commanded("slide", "valve_hold", "hold_request"),
    **_commanded("slide", "valve_vent", "vent_request"),
    **_commanded("slide", "sand", "sand_request"),
    "regeneration_share": Target("slide", "regeneration_share", "axle", "", 1.0),
    "slide_degree": Target("slide", "slide_degree", "car", "", 0.0),
    **_commanded("readhesion", "traction_torque", "traction_request"),
    "intervening": Target("readhesion", "intervening", "axle", "", 0.0),
}
# A role is played on an axle only where one of these is commanded.
ESSENTIAL = {
    "deceleration": ("cylinder_demand",),
    "slide": ("valve", "valve_hold", "valve_vent"),
    "readhesion": ("traction_torque",),
}
