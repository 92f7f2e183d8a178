"""Running tests of a train that shares no code, and none of its laws of force, with the twin.

Shoes: friction is a sum of exponentials in speed, falls as a power of the force, and fades as they heat.
Cylinders: they fill at a limited rate and then settle, and work against a return spring.
Couplers: smooth viscous springs with a soft dead band. Wheels never creep. SciPy integrates it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint

G = 9.80665
STEP = 0.02


@dataclass(frozen=True)
class Stock:
    """`force` is each car's at full pressure and a friction of 1."""

    mass: tuple
    rotating: tuple
    force: tuple
    full_pressure: float
    full_demand: float
    delay: tuple
    fill_time: float
    slack: float
    by_speed: tuple  # friction = 1 + a exp(-v / b) - c v


FREIGHT = Stock(
    (96e3, 59.2e3, 60.1e3, 58.4e3, 59.9e3, 58.6e3),
    (9000.0, *[1800.0] * 5),
    (72e3, 44e3, 41e3, 45e3, 39e3, 43e3),
    380e3,
    0.8,
    tuple(0.5 + 0.09 * car for car in range(6)),
    3.2,
    0.012,
    (0.45, 6.0, 0.006),
)
UNIT = Stock(
    (36e3, 42.3e3, 41.8e3, 42.1e3, 41.6e3, 36.2e3),
    (1800.0, *[4000.0] * 4, 1800.0),
    (43e3, 50e3, 53e3, 49e3, 52e3, 41e3),
    350e3,
    1 / 0.9,
    (0.55,) * 6,
    1.1,
    0.002,
    (0.12, 3.0, 0.002),
)


def stop(stock, kmh, share, gradient=0.0, *, seed=0, coast=10.0, grip=1.0, electric=0.0, gradient_after=None):
    """Columns of a log. `electric` is a further deceleration while braking; `gradient_after` begins at 300 m."""
    mass, random = np.array(stock.mass), np.random.default_rng(seed)
    inertia, setback = mass + stock.rotating, 10.0 + 20.0 * np.arange(6)
    later = gradient if gradient_after is None else gradient_after

    def slope(position):
        return gradient + (later - gradient) * (1 + np.tanh((position - 300.0) / 10.0)) / 2

    def pressure(time):
        risen = np.maximum(np.subtract.outer(time, stock.delay) - coast, 0.0) / (stock.fill_time * (0.5 + share / 2))
        return share * stock.full_pressure * np.tanh(1.6 * risen)

    def forces(state, time):
        position, stretch, speed, heat = state[..., :1], state[..., 1:6], state[..., 6:12], state[..., 12:]
        beyond = stretch - stock.slack * np.tanh(stretch / stock.slack)
        couplers = 7e6 * beyond - 2e5 * np.diff(speed)
        pressing = np.maximum(pressure(time) - 25e3, 0.0) / (stock.full_pressure - 25e3)
        rise, knee, fall = stock.by_speed
        friction = (1 + rise * np.exp(-np.abs(speed) / knee) - fall * speed) * (1 - 0.04 * np.tanh(heat / 200))
        moving = np.tanh(speed / 0.03)
        brakes = grip * np.array(stock.force) * (pressing + 1e-9) ** 0.9 * friction * moving
        motors = electric * inertia * (np.asarray(time)[..., None] > coast) * np.clip(speed / 4 - 2, 0, 1)
        resistance = (mass * (0.019 + 0.0002 * speed) + 1.7 * speed**2) * moving
        none = np.zeros_like(position)
        pulls = -np.diff(np.concatenate([none, couplers, none], axis=-1))
        felt = pulls - brakes - motors - resistance
        return couplers, (felt - mass * G * slope(position - setback)) / inertia, pressing * speed

    def rates(state, time):
        _, acceleration, heating = forces(state, time)
        return np.concatenate([state[6:7], -np.diff(state[6:12]), acceleration, heating])

    weakest = 0.7 * grip * (share - 0.07) * sum(stock.force) / inertia.sum() + G * min(gradient, later)
    time = np.arange(0, coast + 8 + kmh / 3.6 / weakest, STEP)
    states = odeint(rates, np.r_[np.zeros(6), np.full(6, kmh / 3.6), np.zeros(6)], time, rtol=1e-5, atol=1e-6, hmax=0.5)
    end = int(np.argmax(states[:, 6] < 0.02)) + 100
    time, states = time[:end], states[:end]
    couplers, acceleration, _ = forces(states, time)

    def sensed(values, noise, offset=0.0):
        return values + random.normal(0, noise, values.shape) + random.normal(0, offset, values.shape[1:])

    columns = {
        "time [s]": time,
        "speed [km/h]": sensed(states[:, 6], 0.03) * 3.6,
        "gradient [permille]": 1000 * slope(states[:, 0]),
        "brake_demand [m/s2]": share * stock.full_demand * (time >= coast),
    }
    for name, unit, table in (
        ("accel", "m/s2", sensed(acceleration + G * slope(states[:, :1] - setback), 0.03, 0.01)),
        ("coupler", "kN", sensed(couplers, 500, 2500) / 1e3),
        ("cylinder", "kPa", sensed(pressure(time), 1500, 2000) / 1e3),
    ):
        columns |= {f"{name}_{number} [{unit}]": values for number, values in enumerate(table.T, 1)}
    return columns


def without(columns, *beginnings):
    return {name: values for name, values in columns.items() if not name.startswith(beginnings)}
