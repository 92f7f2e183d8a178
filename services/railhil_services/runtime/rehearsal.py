"""Code is several times slower on its first pass. A rehearsal takes that pass before the first deadline."""

from railhil.control.roles import build_law
from railhil.frames import Demand, Motion, State
from railhil.model.control import Nominal
from railhil.model.faults import Fault
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.wire import LazyState, encode
from railhil_services.runtime import streams
from railhil_services.runtime.coasting import coasting_sensors

_SPEED = 10.0  # m/s
_DEMANDS = (Demand(), Demand(brake=0.5), Demand(traction=0.5)) * 2
_ANY_CAR = {"mass": "40000 kg", "motor": {"max_force": "10000 N", "max_power": "100000 W"}}
# Each has compiled code of its own in the twin. The flowing pipe takes the place of the lagging one.
OPTIONAL_PARTS = {"air_supply": {}, "brake_pipe": {"flow": {}}, "sanders": [{"axle": 1}]}


def any_scenario(**parts: object) -> Scenario:
    """Compiled code is the same for every train. A service loads it on this one, before it says that it is ready."""
    train = {"format": 1, "vehicles": {"car": _ANY_CAR}, "formation": ["car"], "brake_pipe": {}}
    return Scenario.model_validate({"format": 1, "train": train | parts, "rail": {"cleaning": bool(parts)}})


def rehearse_fault() -> None:
    """A model builds its validator on first use, which for a fault would take more than a tick."""
    Fault.model_validate_json(Fault(regeneration="restored").to_json()).describe()


def rehearse(role: str, nominal: Nominal) -> list[bytes]:
    """Returns the commands of a spare built-in law. A user's law is left alone, since it may act on the world."""
    law, layout = build_law(role, nominal), Layout(nominal.train)
    sensors = coasting_sensors(layout, _SPEED)
    motion = Motion(_SPEED, 0.0, 0.0, 0.0, False, sensors.wheel_speed)
    frames = [encode(State(tick, sensors, demand, motion, layout.released())) for tick, demand in enumerate(_DEMANDS)]
    commands = [law.step(LazyState(streams.READ_AS["state"].FromString(frame))) for frame in frames]
    return [encode(command) for command in commands if command is not None]
