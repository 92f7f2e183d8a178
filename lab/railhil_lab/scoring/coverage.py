"""Whether a run's ticks hold all the evidence that its figures need."""

import math

import numpy as np

from railhil.frames import State
from railhil.model.layout import Layout
from railhil_lab.recording.ticks import Tick
from railhil_services.safety.watchdog import AT_REST, WATCHDOG_TIME

_NEEDS_TRUTH = (
    "air_used_m3",
    "adhesion_used_pct",
    "false_standstill_time_s",
    "traction_used_pct",
    "max_spin_mps",
    "slip_work_j",
    "flat_energy_j",
    "max_release_time_s",
    "sand_used_kg",
    "adhesion_demand_pct",
)
_NEEDS_EVERY_AXLE = ("slide_events", "slip_events", "max_lock_time_s", "max_deep_slide_time_s")


class Coverage:
    def __init__(self, layout: Layout, period: float) -> None:
        self._period = period
        self._whole_ticks = 0
        self._without_truth = self._without_truth_lately = 0
        self._diverged_at: int | None = None
        self._sensed = self._gauge_missing = False
        self._blind = np.zeros(layout.axles, dtype=bool)

    def add(self, tick: Tick) -> None:
        whole = bool(tick.state and tick.actuation)
        self._whole_ticks += whole
        if tick.truth is None:
            self._without_truth_lately += whole
            return
        self._without_truth, self._without_truth_lately = self._without_truth + self._without_truth_lately, 0
        if self._diverged_at is None and not math.isfinite(tick.truth.position + tick.truth.speed):
            self._diverged_at = tick.index

    def add_sensed(self, state: State) -> None:
        """A tick that is scored from its sensors."""
        self._sensed = True
        self._gauge_missing |= bool(np.isnan(state.sensors.coupler_force).any())
        if abs(state.motion.speed) > AT_REST:
            self._blind |= np.isnan(state.motion.axle_speed)

    @property
    def blind_axles(self) -> list[int]:
        """From 1. A sensor that the odometry has dropped may just as well sit on a locked wheel."""
        return (np.flatnonzero(self._blind) + 1).tolist()

    def unmeasured(self) -> list[str]:
        """Keys of the figures that the sensors could not give."""
        return [
            *(_NEEDS_TRUTH if self._sensed else ()),
            *(_NEEDS_EVERY_AXLE if self._blind.any() else ()),
            *(["max_coupler_force_n"] if self._gauge_missing else ()),
        ]

    def lack(self, ticks: int) -> str:
        """What is missing from a run of so many ticks; empty if nothing is."""
        if self._whole_ticks < ticks:
            return f"the recording lacks {ticks - self._whole_ticks} of {ticks} ticks"
        # The plant may trail the gateway when the run ends, but never by more than its watchdog's time.
        missing = self._without_truth + self._without_truth_lately
        if self._without_truth or missing * self._period > WATCHDOG_TIME or 0 < missing == ticks:
            return f"the recording lacks the twin's truth on {missing} of {ticks} ticks"
        if self._diverged_at is not None:
            return f"the twin's motion is not a number from {self._diverged_at * self._period:.2f} s on"
        return ""
