"""What `railhil estimate` writes."""

import json
from pathlib import Path

from railhil.control.estimator.diagnosis import FAULTY, HEALTHY
from railhil_lab.logs.analysis import Analysis
from railhil_lab.report.page import Section, Table, write_page
from railhil_lab.report.sections import estimates
from railhil_lab.scoring.brakes import described, faulty_cars

ESTIMATE, REPORT = "estimate.json", "report.html"
_FORMAT = 1


def verdict(analysis: Analysis) -> str:
    doubts = [] if analysis.complete else ["the data are incomplete"]
    if unjudged := unjudged_cars(analysis):
        doubts.append(f"car {_listed(unjudged)} could not be judged")
    if faulty := faulty_cars(analysis.applications):
        return "; ".join([f"Check the brakes of car {_listed(faulty)}", *doubts])
    if doubts:
        return f"Inconclusive: {', and '.join(doubts)}"
    return "No faulty brake was found" if analysis.applications else "No brake application was found"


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
    data = {
        "format": _FORMAT,
        "stops": stops,
        "faulty_cars": faulty_cars(analysis.applications),
        "unjudged_cars": unjudged_cars(analysis),
        "complete": analysis.complete,
        "verdict": verdict(analysis),
        "notes": analysis.notes,
    }
    text = json.dumps(data, indent=2) + "\n"
    (folder / ESTIMATE).write_text(text, encoding="utf-8")

    table = Table(estimates.HEADER, estimates.rows(analysis.applications))
    sections = [Section("Brake force of each car", estimates.EXPLANATION, table)]
    for application, history in zip(analysis.applications, analysis.histories, strict=False):
        sections.append(
            Section(f"Application at {application.start:.1f} s", plots=estimates.plots(application, *history))
        )
    conclusive = stops and analysis.complete and not data["unjudged_cars"]
    passed = False if data["faulty_cars"] else True if conclusive else None
    write_page(folder / REPORT, title, verdict(analysis), passed, sections, warnings=analysis.notes)
    return text
