"""What `railhil compare` says and writes."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railhil.model.units import KMH
from railhil_lab.calibration.comparison import Comparison
from railhil_lab.calibration.opening import Tests
from railhil_lab.calibration.plots import overlays
from railhil_lab.report.page import Section, Table, write_page

SUMMARY, REPORT = "comparison.json", "report.html"
HEADER = ("Stop", "From", "Ended", "Driven by", "Log", "Twin", "Error", "Speed rms", "Couplers rms")
MOST_PLOTTED = 8
_FORMAT = 1
_FAR = 15.0  # percent
_EXPLANATION = (
    "The twin starts from the logged speed shortly before the brake applies, and runs on dry rail over the logged "
    "gradient. Nothing corrects it on the way. Distances run from the application to rest or, where the brake was "
    "released or the data end, to the speed that the train then had. A positive error is a twin that runs further."
)


def number(value: float | None, form: str, unit: str, size: float = 1.0) -> str:
    return "-" if value is None else f"{value / size:{form}} {unit}"


def percent(comparison: Comparison | None) -> str:
    return number(comparison.distance_error if comparison else None, "+z.1f", "%")


def worst(comparisons: Sequence[Comparison]) -> float | None:
    return max((abs(each.distance_error) for each in comparisons if each.distance_error is not None), default=None)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    return f"Doubt: {text}{'' if text.endswith('?') else '.'}"


def columns(tests: Tests) -> list[Section]:
    return [Section("Columns", "\n\n".join(tests.columns))] if tests.columns else []


def write_json(path: Path, data: dict[str, Any]) -> str:
    text = json.dumps({"format": _FORMAT} | data, indent=2, allow_nan=False) + "\n"
    path.write_text(text, encoding="utf-8")
    return text


class Compared:
    def __init__(self, tests: Tests, comparisons: Sequence[Comparison]) -> None:
        self.tests, self.comparisons = tests, comparisons
        self.stops = [each for each in comparisons if each.episode.is_stop]
        self.doubts = list(tests.doubts)
        for each in self.stops:
            self.doubts += [f"{each.episode.label}: {doubt}" for doubt in (*each.doubts, each.pressure_doubt) if doubt]

    @property
    def verdict(self) -> str:
        if (error := worst(self.stops)) is None:
            return "No stop could be compared"
        measured = sum(each.distance_error is not None for each in self.stops)
        verdict = (
            f"The twin's distance is {'at worst ' * (measured > 1)}{error:.1f} % off over {counted(measured, 'stop')}"
        )
        if error > _FAR:
            verdict += "; check the train, its load and the log's units"
        return f"In doubt: {verdict[0].lower()}{verdict[1:]}" if self.doubts else verdict

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return [
            (
                f"{each.episode.start_time:.1f} s",
                number(each.initial_speed, ".1f", "km/h", KMH),
                each.episode.end.value,
                each.episode.drive.value,
                *(number(distance, ".1f", "m") for distance in (each.log_distance, each.twin_distance)),
                percent(each),
                number(each.speed.rms, ".2f", "km/h", KMH),
                number(each.coupler_force.rms, ".1f", "kN", 1e3),
            )
            for each in self.comparisons
        ]

    def write(self, train: str, folder: Path) -> str:
        """Returns the JSON."""
        sections = [Section("The twin against the log", _EXPLANATION, Table(HEADER, self.rows))]
        for each in sorted(self.comparisons, key=lambda each: not each.episode.is_stop)[:MOST_PLOTTED]:
            title = f"{'Stop' if each.episode.is_stop else 'Coasting'} at {each.episode.start_time:.1f} s"
            sections.append(Section(title, plots=overlays({"Twin": each})))
        sections += columns(self.tests)
        warnings = [*map(sentence, self.doubts), *self.tests.notes]
        title, subtitle = self.tests.logs[0].name, f"Against the twin of {train}"
        write_page(folder / REPORT, title, self.verdict, None, sections, subtitle=subtitle, warnings=warnings)
        data = {
            "train": train,
            "stops": [each.described() for each in self.stops],
            "coasts": [each.described() for each in self.comparisons if not each.episode.is_stop],
            "verdict": self.verdict,
            "doubts": self.doubts,
            "notes": self.tests.notes,
        }
        return write_json(folder / SUMMARY, data)
