"""A toothed wheel with two channels: speed is teeth counted over the time between their edges."""

import math

import numpy as np

from railhil.compiling import Record, Records, compiled

MODES = ("healthy", "dead", "frozen", "noisy")
DEAD, FROZEN, NOISY = 1, 2, 3

_TIMEOUT = 0.5  # s without an edge, after which the reading is zero
_FAULTY_NOISE = 2.0  # m/s


def start_counting(axles: Records, now: float, period: float) -> None:
    """As if each wheel had long been turning at its `speed`.

    A wheel that passes several teeth in a tick can count from where it is. A slower one counts from the edge that it
    last passed, or its first reading might be taken over a sliver of a tooth, and be mostly that tooth's error.
    """
    rate, turned, pitch = axles["speed"] / axles["diameter_factor"], axles["turned"], axles["tooth_pitch"]
    axles["reading"], axles["edge"], axles["edge_time"] = rate, turned, now
    slow = (rate != 0) & (np.abs(rate) * period < 2 * pitch)
    since_edge = np.mod(turned[slow], np.copysign(pitch, rate)[slow])
    axles["edge"][slow] -= since_edge
    axles["edge_time"][slow] -= since_edge / rate[slow]


@compiled
def read_speed(world: Record, axle: Record, noise: float) -> float:
    if world.tick > 0:
        _count_teeth(world, axle, noise)
    if axle.sensor_mode == DEAD:
        axle.reported = 0.0
    elif axle.sensor_mode == NOISY:
        axle.reported = axle.reading + _FAULTY_NOISE * noise
    elif axle.sensor_mode != FROZEN:
        axle.reported = axle.reading
    return math.nan if axle.unfitted else axle.reported


@compiled
def _count_teeth(world: Record, axle: Record, noise: float) -> None:
    now, pitch = world.tick * world.period, axle.tooth_pitch
    tooth, moved = math.floor(axle.turned / pitch), axle.turned - axle.turned_before
    if tooth != math.floor(axle.turned_before / pitch):
        edge = (tooth if moved > 0 else tooth + 1) * pitch
        # The share of this tick that has passed since the edge, allowing for the wheel's acceleration.
        since = (axle.turned - edge) / moved
        bend = 0.5 * world.period * (axle.speed - axle.speed_before) / moved
        since /= 1 + min(max(bend, -0.5), 0.5) * (1 - since)
        time = math.floor((now - since * world.period) / world.timer_resolution) * world.timer_resolution
        edge += world.tooth_error * pitch * noise
        axle.reading = (edge - axle.edge) / max(time - axle.edge_time, world.timer_resolution)
        axle.edge, axle.edge_time = edge, time
    elif now - axle.edge_time > _TIMEOUT:
        axle.reading = 0.0
    else:
        fastest = pitch / (now - axle.edge_time)  # any faster, and an edge would have come by now
        axle.reading = min(max(axle.reading, -fastest), fastest)
    axle.turned_before, axle.speed_before = axle.turned, axle.speed
