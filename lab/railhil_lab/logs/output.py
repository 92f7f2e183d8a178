"""What `railhil estimate` writes."""

import json
from pathlib import Path

from railhil_lab.logs.analysis import Analysis
from railhil_lab.report.page import Section, Table, write_page
from railhil_lab.report.sections import estimates
from railhil_lab.scoring.brakes import described, faulty_cars

ESTIMATE, REPORT = "estimate.json", "report.html"
_FORMAT = 1


def verdict(analysis: Analysis) -> str:
    if not analysis.applications:
        return "No brake application was found"
    faulty = faulty_cars(analysis.applications)
    return f"Check the brakes of car {', '.join(map(str, faulty))}" if faulty else "No faulty brake was found"


def write_analysis(analysis: Analysis, title: str, folder: Path) -> str:
    """Returns the JSON."""
    stops = [described(application) for application in analysis.applications]
    data = {
        "format": _FORMAT,
        "stops": stops,
        "faulty_cars": faulty_cars(analysis.applications),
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
    passed = not data["faulty_cars"] if stops else None
    write_page(folder / REPORT, title, verdict(analysis), passed, sections, warnings=analysis.notes)
    return text
