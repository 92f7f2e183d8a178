"""The report of one run."""

from pathlib import Path

from railhil_lab.report.page import write_page
from railhil_lab.report.sections import axles, estimates, forces, motion, outcome, setup, sources, supplies, timing
from railhil_lab.report.signals import Signals
from railhil_lab.scoring.result import Result

# In the page's order. Each takes the run's Signals and returns a Section, or None if it has nothing to show.
SECTIONS = (
    outcome.expectations,
    outcome.key_figures,
    sources.units,
    outcome.stations,
    outcome.events,
    motion.section,
    axles.section,
    forces.brakes,
    supplies.air,
    supplies.sand,
    estimates.section,
    forces.traction,
    forces.couplers,
    sources.section,
    timing.section,
    setup.section,
)


def write_report(result: Result, path: Path, *, shared_plotly: str = "") -> None:
    run = Signals(result)
    write_page(
        path,
        result.scenario.name,
        result.verdict,
        result.passed,
        [section for build in SECTIONS if (section := build(run))],
        subtitle=result.scenario.description,
        beside_verdict="" if result.clockwork.line in result.verdict else result.timing_line,
        warnings=outcome.warnings(result),
        shared_plotly=shared_plotly,
    )
