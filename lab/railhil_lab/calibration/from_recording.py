"""A recording as the twin's inputs. Its truth is never read: one from boards has none."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from railhil.errors import InputError
from railhil.frames import APPLY, Actuation, Floats, State
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil_lab.calibration.from_log import above_zero, for_every_car
from railhil_lab.calibration.measured import PERIOD, Measured, logged, mean_of_known
from railhil_lab.recording import Recording
from railhil_lab.recording.evidence import Evidence
from railhil_lab.recording.ticks import Item, Tick

_OTHER_LOAD = 0.02  # a weighed mass nearer to the file's than this is the load sensors' error


def from_recording(recording: Recording, name: str, layout: Layout) -> Measured:
    scenario, recorded = recording.scenario, Layout(recording.scenario.train)
    if not np.array_equal(recorded.car_axles, layout.car_axles):
        raise InputError(f"{name}: recorded with {recorded.cars} cars and {recorded.axles} axles, unlike this train")
    stride, evidence = scenario.recording_stride, Evidence(recording.items())
    step = stride * scenario.period
    steps, parts = max(int(PERIOD / step + 1e-9), 1), math.ceil(step / PERIOD - 1e-9)  # one of them is 1
    rows = {key: _finer(means, parts) for key, means in _means(_steps(evidence, recorded, stride), steps).items()}
    period = step * steps / parts
    if not rows:
        raise InputError(f"{name}: the recording holds too few ticks to compare")
    notes = [f"{flaw[0].upper()}{flaw[1:]}." for flaw in evidence.flaws]

    by_axle = above_zero(rows["pressure"], period)
    by_car = np.column_stack([mean_of_known(by_axle[:, layout.axle_car == car]) for car in range(layout.cars)])
    filled = for_every_car(by_car, layout, period, notes)[:, layout.axle_car]
    weighed = float(np.nanmean(rows["mass"]) / layout.car_mass.sum()) if logged(rows["mass"]) else 1.0
    if abs(weighed - 1) > _OTHER_LOAD:
        notes.append(f"The train weighed {weighed:.0%} of the train file's mass. The twin carries that load.")
    on_boards = bool((rows["on_boards"] > 0).any())
    return Measured(
        name=name,
        period=period,
        start=0.0,
        speed=rows["speed"],
        # The scenario's track is the twin's. What lay under real boards is known only from their sensors.
        gradient=rows["speed"] * np.nan if on_boards else _gradient(scenario, rows["position"], rows["speed"]),
        acceleration=rows["acceleration"],
        coupler_force=rows["couplers"],
        cylinder_pressure=by_car,
        axle_pressure=np.where(np.isnan(by_axle), filled, by_axle),
        cylinder_demand=rows["demand"],
        emergency=rows["emergency"] > 0.5,
        independent_brake=np.nan_to_num(rows["independent_brake"]),
        under_power=rows["traction"] > 0,
        sliding=rows["sliding"] > 0,
        motor_force=np.nan_to_num(rows["motors"]),
        mass_factor=weighed if abs(weighed - 1) > _OTHER_LOAD else 1.0,
        sample_time=step if stride > 1 else 0.0,
        notes=notes,
        doubts=["the recording is incomplete"] if evidence.flaws else [],
        damaged=bool(evidence.flaws),
    )


def _steps(items: Iterable[Item], layout: Layout, stride: int) -> Iterator[tuple[int, dict[str, Any]]]:
    """The means from each evenly spaced tick to the next. A command holds until then, unless ticks were skipped."""
    index, slid = -2, False
    before: dict[str, Any] = {}
    for item in items:
        if isinstance(item, Tick) and item.state and item.actuation:
            slid |= bool((item.actuation.applied.valve > APPLY).any())
            if item.index % stride:
                continue
            readings = _readings(item.state, layout)
            now = readings | _commands(item.state, item.actuation)
            if item.index // stride == index + 1:
                means = {key: (before[key] + value) / 2 for key, value in (now if stride > 1 else readings).items()}
                yield index, before | means | {"sliding": float(slid)}
            index, before, slid = item.index // stride, now, False


def _readings(state: State, layout: Layout) -> dict[str, Any]:
    sensors, applied = state.sensors, state.applied
    asked = applied.traction_torque - np.sign(state.motion.speed) * applied.regeneration_torque
    return {
        "speed": state.motion.speed,
        "position": state.motion.position,
        "acceleration": sensors.acceleration,
        "couplers": sensors.coupler_force,
        "pressure": sensors.cylinder_pressure,
        "motors": np.where(np.isnan(sensors.motor_torque), asked, sensors.motor_torque) * layout.force_per_torque,
        "mass": sensors.car_mass.sum(),
    }


def _commands(state: State, actuation: Actuation) -> dict[str, Any]:
    applied = actuation.applied
    return {
        "demand": applied.cylinder_demand,
        "emergency": float(applied.emergency),
        "independent_brake": applied.independent_brake,
        "traction": state.demand.traction,
        "on_boards": float(actuation.source in ("hardware", "shadow")),
    }


def _means(samples: Iterable[tuple[int, dict[str, Any]]], ticks: int) -> dict[str, Floats]:
    """A row for every so many ticks. One that lacks a tick is NaN."""
    whole: dict[int, dict[str, Any]] = {}
    gathered: list[dict[str, Any]] = []
    row = -1
    for index, sample in samples:
        if index // ticks != row:
            row, gathered = index // ticks, []
        gathered.append(sample)
        if len(gathered) == ticks:
            whole[row] = {key: sum(each[key] for each in gathered) / ticks for key in sample}
    tables = {}
    for key, example in next(iter(whole.values()), {}).items():
        tables[key] = np.full((max(whole) + 1, *np.shape(example)), np.nan)
        tables[key][list(whole)] = np.array([means[key] for means in whole.values()])
    return tables


def _finer(table: Floats, parts: int) -> Floats:
    """The twin needs a row every PERIOD, however seldom the run was recorded."""
    if parts == 1 or not table.size:
        return table.repeat(parts, axis=0)
    where = (np.arange(len(table) * parts) + 0.5) / parts - 0.5
    return np.apply_along_axis(lambda column: np.interp(where, np.arange(len(column)), column), 0, table)


def _gradient(scenario: Scenario, travel: Floats, speed: Floats) -> Floats:
    """A curve counts as the climb that holds the train back as much."""
    track, sections = scenario.track, scenario.track.profile
    under = np.searchsorted([section.start for section in sections[1:]], scenario.start_position + travel, "right")
    slope = np.array([section.gradient for section in sections])
    curve = np.array([track.curve_resistance / section.radius if section.radius else 0.0 for section in sections])
    return np.asarray(slope[under] + np.sign(speed) * curve[under])
