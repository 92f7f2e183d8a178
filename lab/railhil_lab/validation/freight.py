"""A freight stop: the estimator's figures beside the twin's truth."""

from typing import NamedTuple

import numpy as np

from railhil.frames import BrakeApplication, Floats
from railhil_lab.report.plots import Plot
from railhil_lab.report.sections import estimates
from railhil_lab.simulation import simulate

# The paper's instruments: one gauge behind the locomotive, accelerometers on it and on the first wagon.
PAPERS_SENSORS = ("train.sensors.coupler_gauges=[1]", "train.sensors.accelerometers=[1, 2]")
TRANSIENT = 6.0  # s from the start of the application


class FreightStop(NamedTuple):
    """Arrays are per group. The errors are rms over the transient."""

    application: BrakeApplication
    true_force: Floats
    filter_error: Floats
    published_error: Floats
    coupler_force: float  # behind the locomotive, over its window
    steady_coupler_force: float  # by the paper's closed form
    late_over_early: Floats  # the estimate in the last fifth of the window, over that in the second
    plots: list[Plot]

    @property
    def force(self) -> Floats:
        return np.array([group.brake_force for group in self.application.cars])


def freight_stop(case: tuple[str, ...]) -> FreightStop:
    """`case` is a scenario's name and its overrides."""
    result = simulate(case[0], case[1:], keep=100_000)
    trace, layout, application = result.trace, result.layout, result.applications[0]
    groups, time = application.cars, trace.time
    by_car = np.add.reduceat(trace["truth.brake_force"], layout.car_first_axle, axis=1)
    truth = np.add.reduceat(by_car, [group.first - 1 for group in groups], axis=1)
    windows = [(time >= group.window_start) & (time <= group.window_end) for group in groups]
    true_force = np.array([column[window].mean() for column, window in zip(truth.T, windows, strict=True)])

    rows = np.array([row for row, tick in enumerate(trace.ticks) if "estimator" in tick.commands])
    frames = [trace.ticks[row].commands["estimator"] for row in rows]
    filtered, published = (np.array([getattr(f, name) for f in frames]) for name in ("brake_force", "published_force"))
    early = (time[rows] >= application.start) & (time[rows] < application.start + TRANSIENT)
    centres = rows - (rows[1] - rows[0]) // 2  # an estimate is for the middle of the ticks that it covers
    errors = [np.sqrt(np.nanmean((series - truth[centres])[early] ** 2, axis=0)) for series in (filtered, published)]
    fifths = np.array_split(filtered[windows[-1][rows]], 5)

    inertia = layout.sum_by_car(layout.inertia)
    forces = by_car[windows[0]].mean(axis=0)
    steady = (inertia[0] * forces[1:].sum() - forces[0] * inertia[1:].sum()) / inertia.sum()
    return FreightStop(
        application,
        true_force,
        errors[0],
        errors[1],
        float(trace["truth.coupler_force"][windows[0], 0].mean()),
        float(steady),
        np.nanmean(fifths[-1], axis=0) / np.nanmean(fifths[1], axis=0),
        estimates.plots(application, time[rows], frames, by_car[rows])[1:],
    )
