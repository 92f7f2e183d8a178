"""Speed and deceleration against the plan."""

import math
from typing import NamedTuple

import numpy as np

from railhil.frames import Floats
from railhil.model.units import KMH
from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line, Mark, line_plot
from railhil_lab.report.signals import Signals, known
from railhil_lab.scoring.result import Result


class Course(NamedTuple):
    time: Floats
    position: Floats
    speed: Floats
    deceleration: Floats


def planned_course(result: Result) -> Course | None:
    """The plan by which the stop is scored. If the demand ends before the planned stop, it ends with the run."""
    if result.stop.began is None:
        return None
    time, position, speed = result.stop.began
    direction, speed = math.copysign(1.0, speed), abs(speed)
    delay = result.scenario.train.free_running_time
    rates = [0.0, *(rate for _, rate in result.stop.demands)]
    ends = [*(start + delay for start, _ in result.stop.demands), math.inf]
    pieces = []
    for rate, end in zip(rates, ends, strict=True):
        to_rest = speed / rate if rate else math.inf
        span = min(end - time, to_rest)
        drawn = span if span < math.inf else max(result.metrics["run_time_s"] - time, 0.0)
        elapsed = np.linspace(0, drawn, 2 + int(10 * min(drawn, 30)))
        speeds = speed - rate * elapsed
        positions = position + direction * elapsed * (speed + speeds) / 2
        pieces.append((time + elapsed, positions, direction * speeds, np.full(len(elapsed), rate)))
        if span == to_rest:
            break
        time, position, speed = end, positions[-1], speeds[-1]
    return Course(*np.hstack(pieces))


def _course(run: Signals, source: str) -> Course:
    speed = run[f"{source}.speed"]
    return Course(run.time, run[f"{source}.position"], speed, -np.sign(speed) * run[f"{source}.acceleration"])


def section(run: Signals) -> Section | None:
    courses = {"Train": _course(run, "truth"), "Odometry": _course(run, "state.motion")}
    courses = {name: course for name, course in courses.items() if known(course.speed)}
    if not courses:
        return None
    text = "Train is the twin's true motion; odometry is what the controllers make of the sensors."
    if plan := planned_course(run.result):
        courses["Plan"] = plan
        text += f" The plan obeys each demand exactly, {run.layout.train.free_running_time:g} s after it is made."
    position = next(iter(courses.values())).position
    seen = np.isfinite(position)
    placed = [Mark(float(np.interp(mark.x, run.time[seen], position[seen])), mark.label) for mark in run.marks]
    plots = []
    for quantity, unit in (("Speed", "km/h"), ("Deceleration", "km/h/s")):
        for along, field, x_unit, marks in (("Time", "time", "s", run.marks), ("Distance", "position", "m", placed)):
            lines = [
                Line(name, getattr(course, field), getattr(course, quantity.lower()) / KMH, dash=name == "Plan")
                for name, course in courses.items()
            ]
            title = f"{quantity} over {along.lower()}"
            plots.append(line_plot(title, f"{along} [{x_unit}]", f"{quantity} [{unit}]", lines, marks))
    return Section("Speed and deceleration", text, plots=plots)
