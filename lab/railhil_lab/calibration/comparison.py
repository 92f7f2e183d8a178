"""The twin against one episode."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from railhil.frames import Floats
from railhil.model.train import Train
from railhil_lab.calibration.driving import drive_twin
from railhil_lab.calibration.episodes import End, Episode
from railhil_lab.calibration.measured import Drive, logged, mean_of_known, smoothed
from railhil_lab.calibration.movement import REST

_LEAD_IN = 2.0  # s; a longer one would bring the twin to the brake at another speed
_LEAST_DROP = 1.0  # m/s: a brake that only holds a speed has no distance
_OTHER_PRESSURE = 0.05


@dataclass
class Overlay:
    """The twin's rows may run on after the log's have ended."""

    log: Floats
    twin: Floats

    @property
    def residual(self) -> Floats:
        return self.twin[: len(self.log)] - self.log

    @property
    def rms(self) -> float | None:
        known = self.residual[np.isfinite(self.residual)]
        return float(np.sqrt(np.mean(known**2))) if len(known) else None


class Comparison:
    def __init__(self, train: Train, episode: Episode) -> None:
        self.episode = episode
        movement, measured = episode.movement, episode.measured
        first = max(episode.first, episode.onset - movement.rows_in(_LEAD_IN)) if episode.is_stop else episode.first
        rows, lead, second = episode.rows(first), episode.onset - first, movement.rows_in(1.0)
        speed = movement.speed[first : episode.last + 1]
        ending = speed[-second:]
        self.final_speed = max(float(np.polyval(np.polyfit(np.arange(len(ending)), ending, 1), len(ending) - 1)), REST)
        if episode.end is End.stopped:
            self.final_speed = REST
        self.initial_speed = float(speed[max(lead - 2, 0) : lead + 1].mean() if episode.is_stop else speed[0])
        has_distance = episode.is_stop and self.initial_speed - self.final_speed >= _LEAST_DROP
        trace = drive_twin(train, episode, first, episode.drive, self.final_speed if has_distance else None)

        self.time = measured.time(rows.start) + (np.arange(len(trace.speed)) + 0.5) * measured.period
        self.speed = Overlay(speed, trace.speed)
        self.deceleration = Overlay(*(smoothed(-movement.rate_of(v), second) for v in (speed, trace.speed)))
        self.coupler_force = self._zeroed(measured.coupler_force[rows], trace.coupler_force, lead)
        self.cylinder_pressure = Overlay(measured.cylinder_pressure[rows], trace.cylinder_pressure)
        self.pressure_from_demand: Overlay | None = None
        if has_demand_and_pressure(episode):
            demanded = drive_twin(train, episode, first, Drive.demand).cylinder_pressure
            fitted = logged(measured.cylinder_pressure[rows])
            both = (measured.cylinder_pressure[rows][:, fitted], demanded[:, fitted])
            self.pressure_from_demand = Overlay(*map(mean_of_known, both))

        self.log_distance = float(speed[lead:].sum() * measured.period) if has_distance else None
        self.twin_distance = _distance(trace.speed[lead:], self.final_speed, measured.period) if has_distance else None
        self.doubts = [*episode.faults, *episode.doubts]
        if has_distance and self.twin_distance is None:
            self.doubts.append("the twin never slows as far as the train did")

    @property
    def distance_error(self) -> float | None:
        """In percent; positive where the twin runs further than the train did."""
        if self.twin_distance is None or self.log_distance is None:
            return None
        return 100 * (self.twin_distance / self.log_distance - 1)

    @property
    def pressure_doubt(self) -> str:
        """Nothing that is fitted changes how much pressure a demand gives."""
        if (both := self.pressure_from_demand) is None or not (twin := both.twin[np.isfinite(both.log)]).any():
            return ""
        if self.episode.faults:
            return ""
        late = slice(len(twin) // 2, None)
        ratio = both.log[np.isfinite(both.log)][late].sum() / max(twin[late].sum(), 1.0)
        if abs(ratio - 1) <= _OTHER_PRESSURE:
            return ""
        return (
            f"the cylinders reach {ratio:.0%} of what the demand gives in the twin; check service_pressure and the load"
        )

    def described(self) -> dict[str, Any]:
        episode, demanded = self.episode, self.pressure_from_demand
        return {
            "log": episode.measured.name,
            "start_s": episode.start_time,
            "end_s": episode.measured.time(episode.rows(episode.first).stop),
            "ended": episode.end.value,
            "driven_by": episode.drive.value,
            "gradient_from": episode.movement.gradient_from.value,
            "initial_speed_mps": self.initial_speed,
            "final_speed_mps": 0.0 if episode.end is End.stopped else self.final_speed,
            "log_distance_m": self.log_distance,
            "twin_distance_m": self.twin_distance,
            "distance_error_pct": self.distance_error,
            "speed_rms_mps": self.speed.rms,
            "deceleration_rms_mps2": self.deceleration.rms,
            "pressure_rms_pa": demanded.rms if demanded else None,
            "coupler_force_rms_n": self.coupler_force.rms,
            "doubts": self.doubts,
        }

    def _zeroed(self, gauges: Floats, twin: Floats, lead: int) -> Overlay:
        """A gauge's zero drifts. While the train coasts, the couplers carry next to nothing."""
        episode = self.episode
        coasting = episode.measured.coupler_force[episode.rows(episode.first)][: episode.onset - episode.first]
        zero = np.nan_to_num(mean_of_known(coasting.T)) if lead else 0.0
        return Overlay(gauges - zero, twin)


def has_demand_and_pressure(episode: Episode) -> bool:
    measured = episode.measured
    demand = measured.cylinder_demand[episode.rows(episode.first)]
    logs_both = episode.drive is Drive.pressure and measured.demand_from is Drive.demand
    return logs_both and episode.is_stop and bool(np.isfinite(demand).all() and demand.any())


def _distance(speed: Floats, final_speed: float, period: float) -> float | None:
    if not (slow := speed <= final_speed).any():
        return None
    end = max(int(slow.argmax()), 1)
    into_last = np.clip((speed[end - 1] - final_speed) / max(speed[end - 1] - speed[end], 1e-9), 0.0, 1.0)
    return float((speed[:end].sum() + into_last * speed[end]) * period)
