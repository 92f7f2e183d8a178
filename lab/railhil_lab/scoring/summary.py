"""A scored run as summary.json has it. docs/commands.md describes the keys."""

import math
from typing import TYPE_CHECKING, Any

from railhil.frames import UnitStatus
from railhil_lab.scoring import brakes

if TYPE_CHECKING:
    from railhil_lab.scoring.result import Check, Result

SUMMARY_FORMAT = 1


def summary_of(result: "Result") -> dict[str, Any]:
    return {
        "format": SUMMARY_FORMAT,
        "scenario": result.scenario.name,
        "clock": result.clock,
        "passed": result.passed,
        "verdict": result.verdict,
        "warnings": result.warnings,
        "outcome": result.ending.outcome,
        "scored_from": "sensors" if result.from_sensors else "truth",
        "sources": list(result.source_ticks),
        "digest": result.digest,
        "omitted_ticks": result.omitted_ticks,
        "metrics": result.metrics,
        "timing": result.timing,
        "expectations": [_described(check) for check in result.checks],
        "stops": [brakes.described(application) for application in result.applications],
        "units": [_of_unit(unit) for unit in result.units],
        "flat_energy_by_axle_j": None if result.from_sensors else result.flat_energies.round(1).tolist(),
        "stations": [{"mark_m": mark, "error_m": error} for mark, error in result.stations],
        "events": [
            {
                "time_s": event.tick * result.scenario.period,
                "kind": event.kind,
                "role": event.role,
                "text": event.text,
            }
            for event in result.events
        ],
    }


def _of_unit(unit: UnitStatus) -> dict[str, Any]:
    reaction_time = if_a_number(unit.reaction_time)
    return {"board": unit.board, "role": unit.role, "axles": unit.axles.tolist(), "reaction_time_s": reaction_time}


def if_a_number(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _described(check: "Check") -> dict[str, Any]:
    expectation = check.expectation
    limits: dict[str, Any] = {"min": expectation.minimum, "max": expectation.maximum}
    if expectation.includes or expectation.excludes:
        limits = {"includes": list(expectation.includes), "excludes": list(expectation.excludes)}
    return {"key": expectation.figure.key, "value": check.value, "passed": check.passed} | limits
