"""The least time over a line, by TrainRuns.jl's conventions: a point mass with forces that act at once, by 20 m."""

import numpy as np

from railhil.model.layout import Layout


def least_time(scenario, step=20.0):
    """A pass backwards for braking, then one forwards under power. Only the train's data is shared with the driver."""
    layout, train, sections = Layout(scenario.train), scenario.train, scenario.track.profile
    front = np.arange(0, scenario.track.stops[-1] + step, step)
    ends = [*(section.start for section in sections[1:]), np.inf]
    limit, gradient = np.full(len(front), train.max_speed), np.zeros(len(front))
    for section, end in zip(sections, ends, strict=True):
        under_the_train = (front >= section.start) & (front < end + layout.length)
        limit[under_the_train] = np.minimum(limit[under_the_train], section.speed_limit)
        gradient[(front >= section.start) & (front < end)] = section.gradient
    speed = [0.0, *limit[1:-1], 0.0]
    for at in reversed(range(len(front) - 1)):
        speed[at] = min(speed[at], (speed[at + 1] ** 2 + 2 * train.driving_deceleration * step) ** 0.5)
    mass, inertia = layout.car_mass.sum(), layout.inertia.sum()
    for at in range(1, len(front)):
        v = speed[at - 1]
        drag = sum(
            c.mass * (c.resistance.constant + c.resistance.linear * v) + c.resistance.drag * v * v for c in train.cars
        )
        force = np.minimum(layout.max_traction, layout.power_limit(v)).sum() - drag - mass * 9.80665 * gradient[at]
        speed[at] = min(speed[at], max(v * v + 2 * force / inertia * step, 0.0) ** 0.5)
    return float(np.sum(2 * step / np.add(speed[1:], speed[:-1])))
