"""What `railhil calibrate` says and writes, beside the train file."""

from pathlib import Path
from typing import Any

from railhil.model.units import KMH
from railhil_lab.calibration.calibrating import Calibration, Stop
from railhil_lab.calibration.compare_output import (
    MOST_PLOTTED,
    REPORT,
    columns,
    counted,
    number,
    percent,
    sentence,
    worst,
    write_json,
)
from railhil_lab.calibration.opening import Tests
from railhil_lab.calibration.plots import overlays
from railhil_lab.report.page import Section, Table, write_page

SUMMARY = "calibration.json"
VALUES_HEADER = ("Fitted", "Before", "After", "95 % interval")
STOPS_HEADER = ("Stop", "From", "Distance", "Error before", "After", "When left out")
LEFT_HEADER = ("Left alone", "It needs")
_VALUES = (
    "A log shows only force over mass, so the values hold for the masses in the train file. The intervals allow for "
    "errors that last for seconds or for a whole stop, and for what was left alone being wrong. Resistance and delays "
    "are the train's mean; each vehicle's moves in proportion."
)
_STOPS = (
    "The error after the fit is on stops that the fit has seen, and flatters it. The last column is the test: there, "
    "the twin was fitted to the other stops only. A positive error is a twin that runs further than the train did."
)


def verdict(calibration: Calibration) -> str:
    used = [stop for stop in calibration.stops if not stop.episode.faults]
    text = f"fitted {counted(len(calibration.fitted), 'value')} to {counted(len(used), 'stop') if used else 'coasting'}"
    if (error := worst([stop.left_out for stop in used if stop.left_out])) is not None:
        text += f"; a stop that is left out is predicted within {error:.1f} %"
    elif used:
        text += "; it takes a second stop to test the result"
    return f"In doubt: {text}" if calibration.doubts else text[0].upper() + text[1:]


def value_rows(calibration: Calibration) -> list[tuple[str, ...]]:
    fitted = sorted(calibration.fitted, key=lambda each: each.parameter.part.value)
    return [
        (
            each.parameter.label,
            shown(each.parameter.start),
            shown(each.value),
            f"{shown(each.low)} to {shown(each.high)}",
        )
        for each in fitted
        for shown in [each.parameter.shown]
    ]


def left_rows(calibration: Calibration) -> list[tuple[str, ...]]:
    return [(label, needs) for _, label, needs in calibration.left_alone]


def stop_rows(calibration: Calibration) -> list[tuple[str, ...]]:
    return [
        (
            stop.episode.label,
            number(stop.after.initial_speed, ".1f", "km/h", KMH),
            number(stop.after.log_distance, ".1f", "m"),
            percent(stop.before),
            percent(stop.after),
            "not used" if stop.episode.faults else percent(stop.left_out),
        )
        for stop in calibration.stops
    ]


def write_calibration(calibration: Calibration, tests: Tests, train_file: Path, text: str, folder: Path) -> str:
    """Returns the JSON."""
    sections = [
        Section("Fitted values", _VALUES, Table(VALUES_HEADER, value_rows(calibration)), listing=text),
        Section("Stops", " ".join([_STOPS, *calibration.tested_range]), Table(STOPS_HEADER, stop_rows(calibration))),
    ]
    if calibration.left_alone:
        cause = "These logs cannot tell them from noise, or from a value that was fitted."
        sections.insert(1, Section("Left alone", cause, Table(LEFT_HEADER, left_rows(calibration))))
    for stop in [*calibration.stops, *calibration.coasts][:MOST_PLOTTED]:
        sections.append(Section(stop.episode.label, plots=overlays({"Before": stop.before, "After": stop.after})))
    sections += columns(tests)
    warnings = [*map(sentence, calibration.doubts), *tests.notes]
    subtitle = f"Calibrated on {', '.join(log.name for log in tests.logs)}"
    write_page(
        folder / REPORT, train_file.name, verdict(calibration), None, sections, subtitle=subtitle, warnings=warnings
    )
    fitted = {
        each.parameter.name: {"before": each.parameter.start, "value": each.value, "low": each.low, "high": each.high}
        for each in calibration.fitted
    }
    data = {
        "train_file": str(train_file.resolve()),
        "fitted": fitted,
        "left_alone": {name: needs for name, _, needs in calibration.left_alone},
        "stops": [_described(stop) for stop in calibration.stops],
        "coasts": [stop.after.described() for stop in calibration.coasts],
        "verdict": verdict(calibration),
        "doubts": calibration.doubts,
        "notes": tests.notes,
    }
    return write_json(folder / SUMMARY, data)


def _described(stop: Stop) -> dict[str, Any]:
    return stop.after.described() | {
        "used": not stop.episode.faults,
        "distance_error_before_pct": stop.before.distance_error,
        "distance_error_left_out_pct": stop.left_out and stop.left_out.distance_error,
    }
