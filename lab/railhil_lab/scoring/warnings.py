"""What an engineer must hear of a run, whatever its scenario expects. docs/verdicts.md lists them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from railhil.model.units import KMH
from railhil_lab.scoring.timing import DEGRADED

if TYPE_CHECKING:
    from railhil_lab.scoring.result import Result

_LONG_LOCK = 0.4  # s
_ROLLBACK = 0.05  # m
_STALL = 10.0  # s
_MISSED_BY = 2.0  # m
_MOVING = 0.5 * KMH


def warnings_of(result: "Result") -> list[str]:
    return [*(result.scenario.doubts or ()), *_of_the_train(result), *_of_stations(result), *_of_the_rig(result)]


def _of_the_train(result: "Result") -> Iterator[str]:
    seen, headway = result.observed, result.headway
    if time := seen.get("false_standstill_time_s"):
        yield f"False standstill: the odometry took the moving train for stopped for {time:.2f} s."
    if (time := seen.get("max_lock_time_s", 0.0)) > _LONG_LOCK + 1e-9:
        yield f"Long lock: a wheel was locked for {time:.2f} s."
    if headway.rollback > _ROLLBACK:
        yield f"Rollback: the train rolled back by {headway.rollback:.2f} m."
    if headway.pulled_in_vain and not headway.moved_under_power:
        yield f"The train never moved under power, though the driver pulled for {headway.pulled_in_vain:.1f} s."
    elif headway.pulled_in_vain > _STALL:
        yield f"The train stalled: it has not moved under power for the last {headway.pulled_in_vain:.0f} s of pulling."


def _of_stations(result: "Result") -> Iterator[str]:
    for mark, error in result.stations:
        if error is None:
            yield f"Missed station: the train passed the stop at {mark:g} m, and has not stopped since."
        elif abs(error) > _MISSED_BY:
            side = "beyond" if error > 0 else "short of"
            yield f"Missed station: the train came to rest {abs(error):.1f} m {side} the stop at {mark:g} m."


def _of_the_rig(result: "Result") -> Iterator[str]:
    if alarms := [event for event in result.events if event.kind == "divergence"]:
        yield f"Shadow alarm at {alarms[0].tick * result.scenario.period:.2f} s: {alarms[0].text}."
    if result.last_source != "twin" and (speed := abs(result.observed.get("final_speed_mps", 0.0))) > _MOVING:
        yield f"The run on boards ended while the train was still moving, at {speed / KMH:.1f} km/h."
    if result.clockwork.verdict == DEGRADED:
        yield f"Timing was {result.clockwork.line}."
    elif result.fail_safes.unscripted_time and not result.rig_failure:
        yield f"A controller was lost: {result.fail_safes.in_words()}."
    if blind := result.coverage.blind_axles:
        axles = ", ".join(map(str, blind))
        yield f"Slides and locks could not be measured, because these axles gave no speed for a time: {axles}."
    yield from dict.fromkeys(event.text for event in result.events if event.kind == "warning")
