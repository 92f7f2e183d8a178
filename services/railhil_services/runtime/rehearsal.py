"""Code is several times slower on its first pass. A rehearsal takes that pass before the first deadline."""

import numpy as np

from railhil.control.roles import build_law
from railhil.frames import Demand, Motion, Sensors, State
from railhil.model.control import Nominal
from railhil.model.layout import Layout
from railhil.wire import LazyState, encode
from railhil_services.runtime import streams

_SPEED = 10.0  # m/s
_DEMANDS = (Demand(), Demand(brake=0.5), Demand(brake=0.5), Demand(traction=0.5), Demand(traction=0.5))


def rehearse(role: str, nominal: Nominal) -> None:
    """With a spare built-in law, even where a user's runs: theirs may act on the world."""
    law, layout = build_law(role, nominal), Layout(nominal.train)
    by_axle, by_car = np.zeros(layout.axles), np.zeros(layout.cars)
    sensors = Sensors(by_axle + _SPEED, by_car, by_axle, by_car[1:], by_axle, layout.car_mass, True)
    motion = Motion(_SPEED, 0.0, 0.0, 0.0, False, sensors.wheel_speed)
    for tick, demand in enumerate(_DEMANDS):
        frame = encode(State(tick, sensors, demand, motion, layout.released()))
        if (command := law.step(LazyState(streams.READ_AS["state"].FromString(frame)))) is not None:
            encode(command)
