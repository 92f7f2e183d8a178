"""Which ticks a recording keeps when its rate is lower than the run's. docs/recordings.md lists them.

Scoring takes a tick that was left out to be like the last one that was kept. So a tick is left out only if that is
true of everything that is counted, and if it holds no peak.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from railhil.arrays import stacked
from railhil.frames import Actuation, Bools, Floats, State, Timing
from railhil.model.layout import Layout
from railhil.model.scenario import Scenario
from railhil.model.signals import BOARDS_IN_CONTROL
from railhil.truth import Truth
from railhil_services.recorder.sensed import as_sensed
from railhil_services.recorder.ticks import Tick
from railhil_services.recorder.wheels import MOVING, SAMPLE_TIME, Wheels
from railhil_services.safety.watchdog import AT_REST

_BATCH_TIME = 0.5  # s. Of the ticks that raise a peak within it, only the highest is kept.
_BUILD_UP_STEP = 0.01  # m/s2


class _Whole(NamedTuple):
    tick: Tick
    state: State
    actuation: Actuation


class Thinner:
    """Takes every tick in order, and gives back those to keep, a batch at a time."""

    def __init__(self, scenario: Scenario) -> None:
        self._layout, self._start = Layout(scenario.train), scenario.start_position
        self._route = scenario.route() if scenario.driver == "fastest" else None
        self._stride, self._sample_stride = scenario.recording_stride, max(scenario.tick_at(SAMPLE_TIME), 1)
        # Batches end on the grid, and at the same ticks on every clock.
        self._batch = self._stride * max(scenario.tick_at(_BATCH_TIME) // self._stride, 1)
        self._from_sensors = scenario.starts_or_switches_to(BOARDS_IN_CONTROL)
        self._waiting: list[_Whole] = []
        self._before: tuple[Any, ...] | None = None  # what was counted on the tick before
        self._saturated, self._intervening = False, b""  # as last commanded
        self._hardest = 0.0  # m/s2
        self._peaks: dict[str, Floats] = {}

    def add(self, tick: Tick) -> list[Tick]:
        kept = self.rest() if self._waiting and tick.index != self._waiting[-1].tick.index + 1 else []
        if tick.actuation and tick.actuation.source in BOARDS_IN_CONTROL and not self._from_sensors:
            kept, self._from_sensors = kept + self.rest(), True
        if not (tick.state and tick.actuation and (tick.truth or self._from_sensors)):
            return [*kept, *self.rest(), tick]
        self._waiting.append(_Whole(tick, tick.state, tick.actuation))
        return kept if tick.index % self._batch else kept + self._thinned()

    def rest(self) -> list[Tick]:
        """At the run's end, or before a break in it. The ticks on both sides of that are kept."""
        kept, self._before = self._thinned() if self._waiting else [], None
        return kept

    def _thinned(self) -> list[Tick]:
        ticks, self._waiting = self._waiting, []
        try:
            keep = self._matter(ticks)
        except (ValueError, IndexError):  # a frame that is not of this train, which the reader will tell of
            keep = np.ones(len(ticks), dtype=bool)
        keep[-1] = True
        kept, omitted = [], list[Timing]()
        for (tick, _, actuation), matters in zip(ticks, keep.tolist(), strict=True):
            if matters:
                kept.append(replace(tick, omitted=omitted) if omitted else tick)
                omitted = []
            else:
                omitted.append(actuation.timing)
        return kept

    def _matter(self, ticks: Sequence[_Whole]) -> Bools:
        truths = [as_sensed(s, self._layout) if self._from_sensors or not t.truth else t.truth for t, s, _ in ticks]
        wheels = Wheels(truths, self._layout)
        sliding = wheels.apart()
        keep = sliding.copy()
        for row, (whole, truth, apart) in enumerate(zip(ticks, truths, sliding.tolist(), strict=True)):
            before, self._before = self._before, (apart, *self._counted(whole, truth))
            if before != self._before or self._is_needed(whole, truth):
                keep[row] = True
        keep[:-1] |= sliding[1:]
        for name, values in self._peaking(ticks, truths, wheels):
            highest = np.fmax.reduce(values, axis=0, initial=-np.inf)
            raised = highest > self._peaks.get(name, -np.inf)
            keep[np.argmax(values == highest, axis=0)[raised]] = True
            self._peaks[name] = np.fmax(highest, self._peaks.get(name, -np.inf))
        return keep

    def _is_needed(self, whole: _Whole, truth: Truth) -> bool:
        tick, state, actuation = whole
        if tick.index % self._stride == 0 or actuation.faults or actuation.timing.late or actuation.seed:
            return True
        if (estimate := tick.commands.get("estimator")) and estimate.applications:
            return True
        working = state.demand.traction or (state.demand.braking and abs(truth.speed) > AT_REST)
        return bool(working) and tick.index % self._sample_stride == 0

    def _counted(self, whole: _Whole, truth: Truth) -> tuple[Any, ...]:
        """A tick is kept when any of this changes."""
        tick, state, actuation = whole
        demand, applied, speed = state.demand, actuation.applied, truth.speed
        if brake := tick.commands.get("deceleration"):
            self._saturated = brake.saturated
        if pull := tick.commands.get("readhesion"):
            self._intervening = pull.intervening.tobytes()
        if demand.braking and abs(speed) > AT_REST:  # so that the brake's response is seen as it builds up
            self._hardest = max(self._hardest, -truth.acceleration if speed > 0 else truth.acceleration)
        # The `fastest` driver's handles never rest, and its plan is not scored.
        handles = (demand.brake > 0, demand.emergency, demand.traction > 0, demand.reverse) if self._route else demand
        blind = self._from_sensors and np.isnan(np.append(state.motion.axle_speed, state.sensors.coupler_force))
        return (
            handles,
            (applied.valve.tobytes(), applied.emergency, applied.sand, applied.fallbacks),
            (self._saturated, self._intervening, self._hardest // _BUILD_UP_STEP),
            (actuation.source, actuation.running_out, state.sensors.regeneration_available),
            (speed > AT_REST, speed < -AT_REST, abs(speed) > MOVING, state.motion.standstill),
            blind is not False and blind.tobytes(),
        )

    def _peaking(
        self, ticks: Sequence[_Whole], truths: Sequence[Truth], wheels: Wheels
    ) -> Iterator[tuple[str, Floats]]:
        """The signals whose highest value is scored. Each column has a peak of its own."""
        layout = self._layout
        speed, acceleration = np.array([(truth.speed, truth.acceleration) for truth in truths]).T
        yield "deceleration", (-np.sign(speed) * acceleration * (np.abs(speed) > AT_REST))[:, None]
        yield "coupler force", _highest_of_each_tick(wheels.coupler_force())
        yield "adhesion demand", _highest_of_each_tick(wheels.adhesion_demand())
        demands = [state.demand for _, state, _ in ticks]
        pull = np.array([(-1 if d.reverse else 1) * (d.traction > 0 and not (d.emergency or d.brake)) for d in demands])
        yield "spin", _highest_of_each_tick(pull[:, None] * (wheels.wheel_speed - wheels.car_speed) * layout.driven)
        if layout.train.air_supply:
            yield "air taken", -stacked([truth.reservoir_pressure for truth in truths], layout.cars)
        if self._route:
            limits = [self._route.limit(self._start + truth.front_position) for truth in truths]
            yield "overspeed", np.maximum(speed - limits, 0.0)[:, None]


def _highest_of_each_tick(values: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(values, axis=1, initial=0.0, keepdims=True))
