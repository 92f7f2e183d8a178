"""What `railhil estimate` writes."""

import json
from pathlib import Path
from typing import Any

from railhil.control.estimator.diagnosis import FAULTY, HEALTHY
from railhil.frames import CarForce
from railhil_lab.logs.analysis import Analysis
from railhil_lab.logs.usage import COLUMNS_HEADER, column_rows, listed
from railhil_lab.report.page import Section, Table, write_page
from railhil_lab.report.sections import estimates
from railhil_lab.scoring.brakes import described, faulty_cars

ESTIMATE, REPORT = "estimate.json", "report.html"
_FORMAT = 1


def verdict(analysis: Analysis) -> str:
    doubts, void = list(analysis.doubts), analysis.log and analysis.log.doubts
    doubts += ["the data are incomplete"] * (not analysis.complete and not void)
    if (unjudged := unjudged_cars(analysis)) and not void:
        doubts.append(f"car {_listed(unjudged)} could not be judged")
    changes = []
    if analysis.log:
        done = {"left out": analysis.log.left_out, "turned round": analysis.log.turned}
        changes = [
            f"{listed(names)} {'was' if len(names) == 1 else 'were'} {word}" for word, names in done.items() if names
        ]
    if faulty := faulty_cars(analysis.applications):
        together = [f"car {estimates.cars(group)}" for group in _groups(analysis, FAULTY) if group.first != group.last]
        changes += [f"{', '.join(dict.fromkeys(together))} could only be seen together"] * bool(together)
        return "; ".join([f"Check the brakes of car {_listed(faulty)}", *doubts, *changes])
    if doubts:
        return "; ".join([f"Inconclusive: {', and '.join(doubts)}", *changes])
    if not analysis.applications:
        return "; ".join(["No brake application was found", *changes])
    apart = f"{len(cars_told_apart(analysis))} of {analysis.applications[0].cars[-1].last} cars could be told apart"
    return "; ".join(["No faulty brake was found", apart, *changes])


def cars_told_apart(analysis: Analysis) -> list[int]:
    """Those that were judged on their own. In a group, one car's fault can hide behind the others."""
    return sorted({group.first for group in _groups(analysis, (HEALTHY, *FAULTY)) if group.first == group.last})


def _groups(analysis: Analysis, diagnoses: tuple[str, ...]) -> list[CarForce]:
    return [group for each in analysis.applications for group in each.cars if group.diagnosis in diagnoses]


def unjudged_cars(analysis: Analysis) -> list[int]:
    """Those that no application showed to be either healthy or faulty."""
    cars: dict[int, bool] = {}
    for group in (group for application in analysis.applications for group in application.cars):
        for car in range(group.first, group.last + 1):
            cars[car] = cars.get(car, False) or group.diagnosis in (HEALTHY, *FAULTY)
    return sorted(car for car, judged in cars.items() if not judged)


def _listed(cars: list[int]) -> str:
    return ", ".join(map(str, cars))


def write_analysis(analysis: Analysis, title: str, folder: Path) -> str:
    """Returns the JSON."""
    stops = [described(application) for application in analysis.applications]
    data: dict[str, Any] = {
        "format": _FORMAT,
        "stops": stops,
        "faulty_cars": faulty_cars(analysis.applications),
        "unjudged_cars": unjudged_cars(analysis),
        "cars_told_apart": cars_told_apart(analysis),
        "complete": analysis.complete,
        "doubts": analysis.doubts,
        "verdict": verdict(analysis),
        "notes": analysis.notes,
    }
    if log := analysis.log:
        data["columns"] = {
            "used": [used._asdict() for used in log.used],
            "ignored": [ignored._asdict() for ignored in log.ignored],
            "left_out": log.left_out,
            "turned": log.turned,
        }
    text = json.dumps(data, indent=2) + "\n"
    (folder / ESTIMATE).write_text(text, encoding="utf-8")

    table = Table(estimates.HEADER, estimates.rows(analysis.applications))
    sections = [Section("Brake force of each car", estimates.EXPLANATION, table)]
    for application, history in zip(analysis.applications, analysis.histories, strict=False):
        sections.append(
            Section(f"Application at {application.start:.1f} s", plots=estimates.plots(application, *history))
        )
    if log:
        sections.append(Section("Columns", table=Table(COLUMNS_HEADER, column_rows(log), dense=True)))
    conclusive = stops and analysis.complete and not analysis.doubts and not data["unjudged_cars"]
    passed = False if data["faulty_cars"] else True if conclusive else None
    write_page(folder / REPORT, title, verdict(analysis), passed, sections, warnings=analysis.notes)
    return text
