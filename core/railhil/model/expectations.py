"""The figures that a run is scored by, and the limits that a scenario sets on them."""

from collections.abc import Collection
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from railhil.errors import suggestion
from railhil.model import units as u
from railhil.model.base import Model, misspelt, problem


class Figure(NamedTuple):
    """`key` is its name in summary.json, whose values are in `unit`."""

    key: str
    unit: str
    label: str


METRICS = {
    "run_time": Figure("run_time_s", "s", "Run time"),
    "travelled": Figure("travelled_m", "m", "Distance travelled"),
    "final_speed": Figure("final_speed_mps", "m/s", "Final speed"),
    "rollback": Figure("rollback_m", "m", "Rollback"),
    "stop_distance": Figure("stop_distance_m", "m", "Stop distance"),
    "stop_time": Figure("stop_time_s", "s", "Stop time"),
    "planned_distance": Figure("planned_distance_m", "m", "Planned distance"),
    "distance_error": Figure("distance_error_pct", "percent", "Distance error"),
    "stop_error": Figure("stop_error_m", "m", "Worst stop, beyond its mark"),
    "overspeed": Figure("overspeed_mps", "m/s", "Most over the speed limit"),
    "max_deceleration": Figure("max_deceleration_mps2", "m/s2", "Highest deceleration"),
    "max_coupler_force": Figure("max_coupler_force_n", "N", "Highest coupler force"),
    "saturated_time": Figure("saturated_time_s", "s", "Time at the brake's ceiling"),
    "fallback_time": Figure("fallback_time_s", "s", "Time in a fail-safe state"),
    "air_used": Figure("air_used_m3", "m3", "Free air used"),
    "slide_events": Figure("slide_events", "", "Slides"),
    "slid_axles": Figure("slid_axles", "", "Axles that slid"),
    "max_lock_time": Figure("max_lock_time_s", "s", "Longest wheel lock"),
    "max_deep_slide_time": Figure("max_deep_slide_time_s", "s", "Longest slide deeper than 30 km/h"),
    "max_vent_time": Figure("max_vent_time_s", "s", "Longest time vented"),
    "false_standstill_time": Figure("false_standstill_time_s", "s", "Believed stopped while moving"),
    "adhesion_used": Figure("adhesion_used_pct", "percent", "Achieved over available adhesion"),
    "faulty_cars": Figure("faulty_cars", "", "Cars with a faulty brake"),
    "interventions": Figure("interventions", "", "Re-adhesion interventions"),
    "slip_events": Figure("slip_events", "", "Slips"),
    "slipped_axles": Figure("slipped_axles", "", "Axles that slipped"),
    "mean_tractive_force": Figure("mean_tractive_force_n", "N", "Mean tractive force"),
    "traction_used": Figure("traction_used_pct", "percent", "Pull over its physical ceiling"),
    "max_spin": Figure("max_spin_mps", "m/s", "Worst wheel spin"),
    "slip_work": Figure("slip_work_j", "J", "Work done in slip"),
    "flat_energy": Figure("flat_energy_j", "J", "Heat at a wheel's worst spot"),
    "max_release_time": Figure("max_release_time_s", "s", "Longest needless release"),
    "valve_actions": Figure("valve_actions", "", "Dump valve actions"),
    "min_reservoir_pressure": Figure("min_reservoir_pressure_pa", "Pa", "Lowest reservoir pressure"),
    "reservoir_margin": Figure("reservoir_margin_pa", "Pa", "Reservoir above the emergency pressure"),
    "sand_used": Figure("sand_used_kg", "kg", "Sand used"),
    "brake_delay": Figure("brake_delay_s", "s", "Brake delay"),
    "response_time": Figure("response_time_s", "s", "Equivalent response time"),
    "mean_deceleration": Figure("mean_deceleration_mps2", "m/s2", "Mean deceleration"),
    "adhesion_demand": Figure("adhesion_demand_pct", "percent", "Most adhesion asked of an axle"),
}
TIMING = {
    "period": Figure("period_s", "s", "Period"),
    "ticks": Figure("ticks", "", "Ticks"),
    "late_ticks": Figure("late_ticks", "", "Late ticks"),
    "latency_p50": Figure("latency_p50_s", "s", "Latency, median"),
    "latency_p99": Figure("latency_p99_s", "s", "Latency, p99"),
    "jitter_p99": Figure("jitter_p99_s", "s", "Jitter, p99"),
    "period_max": Figure("period_max_s", "s", "Longest period"),
    "wall": Figure("wall_s", "s", "Wall time"),
}
FIGURES = METRICS | TIMING
_BY_NAME_OR_KEY = FIGURES | {figure.key: figure for figure in FIGURES.values()}


class Limits(Model):
    """Bounds for a number, or members for a list of axles or cars."""

    min: str | None = None
    max: str | None = None
    includes: tuple[int, ...] | None = None
    excludes: tuple[int, ...] | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if all(value is None for _, value in self):
            raise problem("needs min, max, includes or excludes")
        return self


class Expectation(NamedTuple):
    name: str
    figure: Figure
    minimum: float | None
    maximum: float | None
    includes: tuple[int, ...]
    excludes: tuple[int, ...]

    @classmethod
    def of(cls, name: str, limits: Limits) -> "Expectation":
        if name not in _BY_NAME_OR_KEY:
            raise misspelt(f"unknown key; {suggestion(name, FIGURES)}", "expect", name)
        figure = _BY_NAME_OR_KEY[name]
        for key in ("min", "max") if figure.key.endswith(("_axles", "_cars")) else ("includes", "excludes"):
            if getattr(limits, key) is not None:
                raise problem("a list takes includes and excludes; a number takes min and max", "expect", name)
        minimum, maximum = (_bound(name, figure, key, getattr(limits, key)) for key in ("min", "max"))
        if minimum is not None and maximum is not None and minimum > maximum:
            raise problem("min is above max", "expect", name)
        return cls(name, figure, minimum, maximum, limits.includes or (), limits.excludes or ())

    def holds(self, value: Any, unjudged: Collection[int] = ()) -> bool:
        """A figure that the run did not produce meets no expectation. Nor is an `unjudged` axle or car cleared."""
        if value is None:
            return False
        if isinstance(value, list):
            return set(self.includes) <= set(value) and not set(self.excludes) & {*value, *unjudged}
        return (self.minimum is None or value >= self.minimum) and (self.maximum is None or value <= self.maximum)


def _bound(name: str, figure: Figure, key: str, text: str | None) -> float | None:
    try:
        return None if text is None else u.parse(text, figure.unit, f"2 {figure.unit}".strip())
    except ValueError as error:
        raise misspelt(str(error), "expect", name, key) from None
