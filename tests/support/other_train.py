"""A freight train that shares no code and few assumptions with the twin.

Its couplers are smooth, viscous springs; its wheels never creep; its cylinders fill along an S-curve; its shoes follow
a straight line in speed; and SciPy integrates it.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

G = 9.80665
NOMINAL = np.array([96e3] + [59.2e3] * 5)
ROTATING = np.array([9000.0] + [1800.0] * 5)
BRAKE_AT = 6.0


class Run(NamedTuple):
    columns: dict
    time: np.ndarray
    true_force: np.ndarray  # a row a sample, a column a car

    def mean_force(self, group):
        window = (self.time >= group["window_s"][0]) & (self.time <= group["window_s"][1])
        return self.true_force[window, group["first"] - 1 : group["last"]].sum(axis=1).mean()


def run(gradient=0.0, health=(1, 1, 1, 1, 1, 1), seed=0, mass_error=0.02):
    random = np.random.default_rng(seed)
    mass = NOMINAL * (1 + mass_error * np.array([1, -1, 1, 1, -1, 1]))
    inertia, strength = mass + ROTATING, np.array([80e3] + [46e3] * 5) * health

    def pressure(time):
        risen = np.clip((time - BRAKE_AT - 0.3 - 0.15 * np.arange(6)) / 3.5, 0, 1)
        return 300e3 * risen * risen * (3 - 2 * risen)

    def forces(time, state):
        stretch, speed = state[:5], state[5:]
        beyond = stretch - 0.015 * np.tanh(stretch / 0.015)
        couplers = 8e6 * beyond + 1.5e5 * np.tanh(np.abs(beyond) / 0.003) * -np.diff(speed)
        brakes = strength * pressure(time) / 300e3 * (1 - 0.012 * speed) * np.tanh(speed / 0.03)
        resistance = (0.016 * mass + 1.5 * speed**2) * np.tanh(speed / 0.03)
        pulls = -np.diff(np.pad(couplers, 1))
        return couplers, brakes, (pulls - brakes - resistance - mass * G * gradient) / inertia

    time = np.arange(0, 34, 0.01)
    start = np.concatenate([np.zeros(5), np.full(6, 10.0)])
    states = solve_ivp(
        lambda t, y: np.concatenate([-np.diff(y[5:]), forces(t, y)[2]]),
        (0, 34),
        start,
        "LSODA",
        time,
        rtol=1e-6,
        atol=1e-7,
    ).y.T
    couplers, brakes, rates = map(np.array, zip(*map(forces, time, states), strict=True))

    def sensed(values, noise, offset):
        return values + random.normal(0, noise, values.shape) + random.normal(0, offset, values.shape[1:])

    columns = {"time [s]": time, "speed [km/h]": sensed(states[:, 5], 0.01, 0) * 3.6}
    columns["gradient [permille]"] = np.full(len(time), 1000 * gradient)
    for name, unit, table in (
        ("accel", "m/s2", sensed(rates + G * gradient, 0.03, 0.01)),
        ("coupler", "kN", sensed(couplers, 500, 2500) / 1e3),
        ("cylinder", "kPa", sensed(np.array([pressure(t) for t in time]), 1500, 0) / 1e3),
    ):
        columns |= {f"{name}_{number} [{unit}]": values for number, values in enumerate(table.T, 1)}
    return Run(columns, time, brakes)


def write(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), "%.5f", ",", header=",".join(columns), comments="")
    return path
