"""Keeping to a speed limit, with power or with the brake."""

import numpy as np

from railhil.frames import Demand
from railhil.model.layout import Layout
from railhil.model.route import Route
from railhil.model.units import GRAVITY, KMH

MARGIN = 0.3 * KMH  # under a limit, for the odometry's error
LEAST_BRAKE = 0.02  # m/s2
_DOWNHILL_MARGIN = 1.1  # s of gravity's pull: what the train gains at the top of a descent before the brake answers
_SETTLING_TIME = 2.5  # s, of the speed under power
_BRAKE_FROM = 0.01  # m/s2 that must be taken out of the train to hold its speed
_BRAKE_UNTIL = -0.01  # m/s2


class Cruising:
    def __init__(self, layout: Layout, route: Route, hardest: float) -> None:
        self._layout, self._route, self._hardest = layout, route, hardest
        self._constant = float(layout.car_mass @ layout.per_car(lambda vehicle: vehicle.resistance.constant))
        self._linear = float(layout.car_mass @ layout.per_car(lambda vehicle: vehicle.resistance.linear))
        self._drag = float(layout.per_car(lambda vehicle: vehicle.resistance.drag).sum()) + layout.train.nose_drag

    def demand(self, last: Demand, limit: float, ahead: float, speed: float, mass: float) -> Demand:
        layout = self._layout
        inertia = mass + float(layout.rotating_mass.sum())
        resistance = self._constant + (self._linear + self._drag * speed) * speed
        drag, coming = (
            (resistance + mass * GRAVITY * self._route.slope(front)) / inertia
            for front in (ahead, ahead + 2 * _SETTLING_TIME * speed)
        )
        wanted = limit - MARGIN - _DOWNHILL_MARGIN * max(-drag, -coming, 0.0)
        push = drag + (wanted - speed) / max(_SETTLING_TIME, 2 * layout.train.free_running_time * (drag < 0))
        if -push > (_BRAKE_UNTIL if last.hold_speed else _BRAKE_FROM):
            return Demand(brake=min(max(-push, LEAST_BRAKE), self._hardest), hold_speed=wanted)
        available = float(np.minimum(layout.max_traction, layout.power_limit(speed)).sum())
        return Demand(traction=min(max(push * inertia / max(available, 1.0), 0.0), 1.0), keep_holding=True)
