"""Whether a run's recording will fit, judged before it begins."""

import math
import shutil
from pathlib import Path

from railhil.model.scenario import Scenario
from railhil.model.train import Train

# Compressed bytes a tick. Fitted to the built-in stops; a train that only coasts or stands takes less.
_PER_TICK, _PER_AXLE, _PER_OMITTED_TICK = 250, 55, 20
_PER_RESERVOIR, _PER_CAR_OF_PIPE = 12, 5
_ENDLESS = 3600.0  # s for which a run without an end should have room
_MIB = 2**20


def lack_of_room(scenario: Scenario, folder: Path, limit: float = math.inf, stored: int = 0) -> str:
    """A warning, or nothing. Old files of `stored` bytes stay on the disk until `limit` is reached."""
    # With thinning, this is the least: each slide and each change adds ticks.
    stride = scenario.recording_stride
    rate = (_per_tick(scenario.train) + _PER_OMITTED_TICK * (stride - 1)) / (stride * scenario.period)
    size, free = rate * _duration(scenario), shutil.disk_usage(folder).free
    if size > free and limit - stored > free:
        return (
            f"The recording will outgrow the {free / _MIB:,.0f} MiB that are free in {folder} after about "
            f"{free / rate:,.0f} s of the run, and stop there. Make room, or shorten the run."
        )
    if size > limit:
        return (
            f"The recording will outgrow the recordings limit of {limit / _MIB:,.0f} MiB after about "
            f"{limit / rate:,.0f} s of the run, and lose its beginning. Raise --recordings-limit, or shorten the run."
        )
    return ""


def _per_tick(train: Train) -> int:
    flowing = bool(train.brake_pipe and train.brake_pipe.flow)
    per_car = _PER_RESERVOIR * bool(train.air_supply) + _PER_CAR_OF_PIPE * flowing
    return _PER_TICK + sum(per_car + _PER_AXLE * car.axles for car in train.cars)


def _duration(scenario: Scenario) -> float:
    """Seconds. Where the train decides, the least that it can take."""
    if isinstance(scenario.until, float):
        return scenario.until
    if scenario.until == "never":
        return _ENDLESS
    if scenario.driver == "fastest":
        stops = scenario.route().stops
        distance = stops[-1] - scenario.start_position if stops else 0.0
        return min(distance / scenario.train.max_speed + scenario.dwell * len(stops[1:]), scenario.longest_time)
    return min(max((step.at for step in scenario.steps), default=0.0), scenario.longest_time)
