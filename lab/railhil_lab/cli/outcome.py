"""A scored run, as `run`, `fetch` and `report` show it."""

from pathlib import Path

from railhil_lab.cli import terminal
from railhil_lab.report.figures import shown
from railhil_lab.running.results import REPORT, summary_text
from railhil_lab.scoring.result import Result

_HEADLINES = (
    "run_time",
    "travelled",
    "stop_distance",
    "planned_distance",
    "stop_time",
    "stop_error",
    "overspeed",
    "slid_axles",
    "slipped_axles",
    "faulty_cars",
)
_TIMING = ("ticks", "late_ticks", "latency_p50", "latency_p99", "jitter_p99")
_MOST_EVENTS = 12


def show(result: Result, folder: Path, *, as_json: bool) -> None:
    if as_json:
        print(summary_text(result), end="")
        return
    rows = terminal.figures(
        result.metrics, _HEADLINES + (("saturated_time",) * bool(result.metrics["saturated_time_s"]))
    )
    rows += terminal.figures(result.timing, _TIMING if result.clock != "inline" else ())
    for expectation, value, passed in result.checks:
        rows.append(
            (f"Expected: {expectation.name}", f"{shown(expectation.figure, value)}  {'met' if passed else 'NOT MET'}")
        )
    terminal.table(("", ""), rows)
    for event in result.events[:_MOST_EVENTS]:
        terminal.say(f"{event.tick * result.scenario.period:7.2f} s  {event.text}")
    if len(result.events) > _MOST_EVENTS:
        terminal.say(f"and {len(result.events) - _MOST_EVENTS} more events, in the report")
    if result.from_sensors:
        terminal.say("Scored from the sensors: boards have no truth to score from.")
    for warning in result.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    if result.timing_line:
        terminal.say(result.timing_line)
    terminal.say(result.verdict, "bold green" if result.passed else "bold red")
    terminal.say(f"Report: {(folder / REPORT).resolve()}")
