"""What was expected, what was measured and what happened."""

from railhil.model.expectations import METRICS
from railhil_lab.report.figures import limits, shown
from railhil_lab.report.page import Section, Table
from railhil_lab.report.signals import Signals
from railhil_lab.scoring.result import Result

_FIRST = ("stop_distance", "planned_distance", "distance_error", "stop_time", "max_deceleration")


def warnings(result: Result) -> list[str]:
    notes = list(result.warnings)
    if result.rig_failure:
        notes.insert(0, "The rig failed, so the figures below do not judge the controllers as they were configured.")
    if result.from_sensors:
        notes.append(
            "Boards have no truth, so this run is scored from its sensors. So is every curve that names the twin."
        )
    if result.omitted_ticks:
        notes.append(
            f"The run was recorded at {result.scenario.recording.rate:g} Hz, and on each tick with a slide, a change "
            f"or a peak. The other {result.omitted_ticks:,} ticks are not drawn, and count as the one before them."
        )
    if saturated := result.metrics["saturated_time_s"]:
        notes.append(f"The brake was saturated for {saturated:.2f} s: the demand needed more force than it has.")
    if (fallback := result.fail_safes.time) > result.fail_safes.unscripted_time:
        notes.append(f"A fail-safe action replaced a controller for {fallback:.2f} s.")
    return notes


def expectations(run: Signals) -> Section | None:
    rows = [
        (wanted.figure.label, shown(wanted.figure, value, exact=True), limits(wanted), "pass" if passed else "fail")
        for wanted, value, passed in run.result.checks
    ]
    return Section("Expectations", table=Table(("Figure", "Measured", "Expected", "Result"), rows)) if rows else None


def key_figures(run: Signals) -> Section:
    metrics = run.result.metrics
    ordered = [METRICS[name] for name in dict.fromkeys((*_FIRST, *METRICS))]
    figures = [(each.label, shown(each, metrics[each.key])) for each in ordered if metrics[each.key] not in (None, [])]
    return Section("Key figures", figures=figures)


def stations(run: Signals) -> Section | None:
    rows = [(f"{mark:g} m", shown(METRICS["stop_error"], error)) for mark, error in run.result.stations]
    return Section("Stations", table=Table(("Stop mark", "The front stood beyond it by"), rows)) if rows else None


def events(run: Signals) -> Section:
    stop, period = run.result.stop, run.result.scenario.period
    story = [(event.tick * period, event.kind, event.role, event.text) for event in run.result.events]
    if stop.began:
        speed = shown(METRICS["final_speed"], abs(stop.began[2]))
        story.append((stop.began[0], "brake", "driver", f"first brake demand, at {speed}"))
    if stop.stopped:
        story.append((stop.stopped[0], "stop", "plant", "the train is at rest"))
    if not story:
        return Section("What happened", "No brake demand on a moving train, fault, fallback or trip was recorded.")
    rows = [(f"{time:.2f} s", *rest) for time, *rest in sorted(story, key=lambda entry: entry[0])]
    text = f"Dotted red lines on the plots mark faults, fallbacks and trips ({len(run.marks)} shown)."
    return Section("What happened", text if run.marks else "", Table(("Time", "Kind", "Source", "Event"), rows))
