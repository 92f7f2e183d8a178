"""The equations of docs/models.md as one stiff ODE for SciPy. It shares no code with the twin or with Layout.

It covers a forward air-brake stop of four-axle cars with composite shoes and stated rigging, on Polach rail.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from railhil.frames import Floats
from railhil.model.rail import Stretch
from railhil.model.scenario import Scenario

G = 9.80665
REVERSAL_TRAVEL = 0.005
LAST_SPEED = 0.1  # creep is singular at rest, so the last few millimetres are extrapolated


def polach(rail: Stretch, wheel_load: Any, slip: Any, speed: Any) -> Any:
    """The force of one wheel."""
    friction = rail.friction * ((1 - rail.sliding_ratio) * np.exp(-rail.decay * np.abs(slip)) + rail.sliding_ratio)
    stress = rail.contact_stiffness * (slip / speed) / (wheel_load * friction)
    sticking = rail.k_adhesion * stress
    return 2 * wheel_load * friction / np.pi * (sticking / (1 + sticking**2) + np.arctan(rail.k_slip * stress))


def composite_friction(shoe_force: Any, speed: Any) -> Any:
    tonnes, kmh = shoe_force / (1000 * G), 3.6 * speed
    return 0.44 * (tonnes + 20) / (4 * tonnes + 20) * (kmh + 150) / (2 * kmh + 150)


class ReferenceStop:
    """`demand` is each car's cylinder pressure, asked for at time 0."""

    def __init__(self, scenario: Scenario, demand: Sequence[float]) -> None:
        self.scenario, self.cars = scenario, scenario.train.cars
        self.like = self.cars[0]  # the cars differ only in mass and demand
        self.mass = np.array([car.mass for car in self.cars])
        self.demand = np.array(demand)[:, None]
        count = len(self.cars)
        ends = np.cumsum([count, count, count - 1, 4 * count, 2 * count, 2 * count, count, count])
        self.parts = [slice(start, end) for start, end in zip([0, *ends[:-1]], ends, strict=True)]

    def solve(self, method: str = "Radau", tolerance: float = 1e-7) -> tuple[float, Callable[[Floats], Floats]]:
        """The stop distance, and a function from times to the couplers' forces."""
        start = self._start()

        def nearly_stopped(_: float, state: Floats) -> float:
            return self._mean(state[self.parts[1]]) - LAST_SPEED

        nearly_stopped.terminal = True  # type: ignore[attr-defined]
        run = solve_ivp(
            self._rates,
            (0, 200),
            start,
            method,
            rtol=tolerance,
            atol=10 * tolerance,
            events=nearly_stopped,
            dense_output=True,
        )
        if run.status != 1:
            raise ArithmeticError(run.message)
        last = run.y[:, -1]
        deceleration = -self._mean(self._rates(run.t[-1], last)[self.parts[1]])
        distance = self._mean(last[self.parts[0]]) + LAST_SPEED**2 / (2 * deceleration)
        return distance, lambda times: np.array([self._tension(*self._split(run.sol(time))[:3]) for time in times])

    def step_by_ticks(self, ticks: int, method: str, tolerance: float) -> None:
        """As a plant in a loop has to: a new command may come on every tick, so the solver begins anew."""
        state, period = self._start(), self.scenario.period
        for tick in range(ticks):
            span = tick * period, (tick + 1) * period
            state = solve_ivp(self._rates, span, state, method, rtol=tolerance, atol=10 * tolerance).y[:, -1]

    def _start(self) -> Floats:
        state = np.zeros(self.parts[-1].stop)
        state[self.parts[1]] = state[self.parts[3]] = self.scenario.start.speed
        return state

    def _mean(self, by_car: Floats) -> float:
        return float(self.mass @ by_car / self.mass.sum())

    def _split(self, state: Floats) -> list[Floats]:
        return [state[part] for part in self.parts]

    def _tension(self, travel: Floats, speed: Floats, gear: Floats) -> Floats:
        coupler = self.like.coupler
        extension, opening = travel[:-1] - travel[1:], speed[:-1] - speed[1:]
        side, squeeze = np.sign(extension), np.maximum(np.abs(extension) - coupler.slack / 2, 0)
        spring = coupler.stiffness * (squeeze + squeeze**3 / coupler.stiffening_travel**2)
        pressing = spring * (1 + coupler.hysteresis * gear * side) + coupler.damping * opening * side
        return side * np.maximum(pressing, 0) * (squeeze > 0)

    def _brake(self, time: float, wheel: Floats) -> Floats:
        brake, rigging = self.like.brake, self.like.brake.rigging
        assert rigging is not None
        pressure = self.demand * (1 - np.exp(-max(time - brake.dead_time, 0) / brake.lag))
        piston = np.pi * rigging.piston_diameter**2 / 4 * pressure
        pressing = rigging.cylinders * rigging.lever_ratio * rigging.efficiency * piston / 4
        wet = brake.wet_factor if self.scenario.rail[0].wet_shoes else 1.0
        return pressing * composite_friction(pressing / brake.shoes_per_axle, wheel) * wet

    def _rates(self, time: float, state: Floats) -> Floats:
        """Pitch is carried as the load that the front axle of a bogie, or the front bogie of a car, sheds, in kN."""
        travel, speed, gear, wheel, bogie, bogie_rate, body, body_rate = self._split(state)
        car, track, weight = self.like, self.scenario.track, self.mass * G
        assert track.gradient is not None and track.radius and car.bogie_spacing
        wheel, radius, link = wheel.reshape(-1, 4), car.wheel_diameter / 2, car.link_height[0]

        shed = np.outer(bogie, [1, -1]).reshape(-1, 4) + np.outer(body, [0.5, 0.5, -0.5, -0.5])
        load = weight[:, None] / 4 - 1000 * shed
        rail = 2 * polach(self.scenario.rail[0], load / 2, wheel - speed[:, None], speed[:, None])
        brake, pull = self._brake(time, wheel), rail.sum(axis=1)
        tension = np.concatenate([[0], self._tension(travel, speed, gear), [0]])
        coupled, opening = tension[:-1] - tension[1:], speed[:-1] - speed[1:]

        resistance = car.resistance
        starting = (resistance.starting - resistance.constant) * np.maximum(1 - speed * 3.6 / 3, 0)
        against = self.mass * (resistance.constant + starting + resistance.linear * speed) + resistance.drag * speed**2
        against += weight * (track.gradient + track.curve_resistance / track.radius)
        against[0] += self.scenario.train.nose_drag * speed[0] ** 2

        on_bogie = (-brake * radius - rail * (radius - link)).reshape(-1, 2).sum(axis=1) / car.axle_spacing
        on_body = pull * (car.centre_height - link) + coupled * (car.centre_height - car.coupler.height)
        return np.concatenate(
            [
                speed,
                (pull + coupled - against) / self.mass,
                (opening - gear * np.abs(opening)) / REVERSAL_TRAVEL,
                ((-brake - rail) / car.rotating_mass).ravel(),
                bogie_rate,
                self._spring(car.suspension.bogie_pitch, on_bogie / 1000 - bogie, bogie_rate),
                body_rate,
                self._spring(car.suspension.body_pitch, on_body / car.bogie_spacing / 1000 - body, body_rate),
            ]
        )

    def _spring(self, frequency: float, gap: Floats, rate: Floats) -> Floats:
        omega = 2 * np.pi * frequency
        return omega**2 * gap - 2 * self.like.suspension.damping_ratio * omega * rate
