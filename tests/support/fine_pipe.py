"""A brake pipe solved apart from the twin: the method of lines on a fine grid, in SciPy, with mass as the unknown.

It shares no code with the twin, and takes the equations and the numbers from docs/air.md.
"""

import numpy as np
from scipy.integrate import solve_ivp

RT, ATMOSPHERE, VISCOSITY = 287.05 * 293.15, 101_325.0, 1.81e-5
BORE, CHAMBER, RUNNING = 0.032, 0.9e-3, 5e5 + ATMOSPHERE
AREA = np.pi * BORE**2 / 4


def through(diameter, upstream, downstream):
    """In kg/s, from absolute pressures."""
    return 0.6 * np.pi * diameter**2 / 4 * np.sqrt(np.maximum(upstream**2 - downstream**2, 0) / RT)


def darcy(mass_flow):
    reynolds = np.maximum(np.abs(mass_flow) * BORE / (AREA * VISCOSITY), 1e-9)
    turbulent = 0.13977 * np.clip(reynolds, 4000, 40_000) ** -0.11781
    bridge = np.interp(reynolds, [2000, 4000], [64 / 2000, 0.13977 * 4000**-0.11781])
    return np.select([reynolds < 2000, reynolds < 4000], [64 / reynolds, bridge], turbulent)


def pipe_pressures(length, taps, times, *, hole, feeds=False, start=5e5, chambers=True, spacing=2.5):
    """Above the atmosphere at `taps`, by time and tap.

    A hole of this diameter at the front empties the pipe or, if it `feeds`, fills it from 8.1 bar up to 5 bar.
    """
    count = round(length / spacing)
    dx = length / count
    at = (np.asarray(taps) / dx).astype(int)
    opened = np.zeros(len(at), dtype=bool)

    def pressure(y):
        return y[:count] * RT / (AREA * dx)

    def rates(_, y):
        p, q, held = pressure(y), y[count : 2 * count - 1], y[2 * count - 1 :]
        if feeds:  # once it can, the valve gives what flows on, and removes any error within 10 ms
            holding = q[0] + (RUNNING - p[0]) * AREA * dx / RT / 0.01
            entering = min(through(hole, 8.1e5 + ATMOSPHERE, p[0]), holding)
        else:
            entering = -through(hole, p[0], ATMOSPHERE)
        taken = opened * through(0.003, p[at], held * RT / CHAMBER)
        mass = -np.diff(np.concatenate([[entering], q, [0]])) - np.bincount(at, taken, count)
        wall = darcy(q) * q * np.abs(q) * RT / (BORE * AREA * (p[1:] + p[:-1]))
        return np.concatenate([mass, -AREA * np.diff(p) / dx - wall, taken])

    def next_chamber(_, y):
        shut = pressure(y)[at][~opened]
        return shut.min() - (RUNNING - 8e3) if chambers and len(shut) else 1.0

    next_chamber.terminal = True
    filled = np.full(count, (start + ATMOSPHERE) * AREA * dx / RT)
    y = np.concatenate([filled, np.zeros(count - 1), np.full(len(at), ATMOSPHERE * CHAMBER / RT)])
    now, rows = 0.0, []
    while len(rows) < len(times):
        part = solve_ivp(
            rates, (now, times[-1]), y, "RK23", times[len(rows) :], events=next_chamber, rtol=1e-5, atol=1e-6
        )
        rows += [pressure(column)[at] for column in np.transpose(part.y)]
        if part.status == 1:
            now, y = part.t_events[0][0], part.y_events[0][0]
            opened[np.argmin(np.where(opened, np.inf, pressure(y)[at]))] = True
    return np.array(rows) - ATMOSPHERE
