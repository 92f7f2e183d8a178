"""What the page may ask of the rig. Whether it happens is the rig's decision."""

from typing import Any

from railhil.errors import InputError
from railhil.frames import Demand
from railhil.model.loading import builtins, load_scenario, locate
from railhil_lab.client import RigClient
from railhil_lab.console.poller import Poller

_FREE_DRIVING = ["driver=[]", "faults=[]", "switches=[]", "expect={}", "until=never"]


def perform(client: RigClient, poller: Poller, action: str, request: dict[str, Any]) -> None:
    match action:
        case "start":
            _start(client, poller, request)
        case "stop":
            client.stop()
        case "pause":
            client.pause(_field(request, "paused", bool))
        case "emergency":
            client.drive(Demand(emergency=True))
        case "drive":
            handles: dict[str, Any] = {
                name: _field(request, name, float) for name in ("brake", "traction", "independent_brake")
            }
            client.drive(Demand(**handles, reverse=_field(request, "reverse", bool)))
        case "inject":
            client.inject(_field(request, "fault", dict))
        case "switch":
            client.switch(_field(request, "source", str))
        case "arm" | "disarm":
            client.arm(action == "arm")
        case "reset":
            client.reset()
        case _:
            raise InputError(f"there is no action {action!r}")


def _start(client: RigClient, poller: Poller, request: dict[str, Any]) -> None:
    name = _field(request, "scenario", str)
    if name not in builtins("scenario"):
        raise InputError(f"scenario: {name!r} is not built in")
    overrides = [f"rate={_field(request, 'rate', float)} Hz"] if "rate" in request else []
    if _field(request, "free", bool):
        overrides += _FREE_DRIVING
    scenario = load_scenario(locate("scenario", name, None), overrides)
    poller.know_formation(client.start(scenario), [car.axles for car in scenario.train.cars])


def _field(request: dict[str, Any], name: str, kind: type) -> Any:
    value = request.get(name)
    if type(value) is not kind and not (kind is float and type(value) is int and abs(value) < 1e9):
        wanted = {float: "a number", bool: "true or false", str: "text", dict: "keys and values"}[kind]
        raise InputError(f"{name}: should be {wanted}")
    return value
