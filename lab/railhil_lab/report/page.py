"""One HTML file of sections, tables and plots that needs no network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Literal

import jinja2

from railhil_lab.report.plots import Plot

PLOTLY = "plotly.min.js"


@dataclass(frozen=True)
class Cell:
    """`link` is a relative path of our own making. Each note is a small line under the text, with its own link."""

    text: str
    link: str = ""
    mood: Literal["", "pass", "fail"] = ""
    notes: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    dense: bool = False


@dataclass(frozen=True)
class Section:
    """A blank line in `text` starts a paragraph. `figures` are pairs of label and value; `listing` is verbatim."""

    title: str
    text: str = ""
    table: Table | None = None
    plots: Sequence[Plot] = ()
    figures: Sequence[tuple[str, str]] = ()
    listing: str = ""


def write_page(
    path: Path,
    title: str,
    verdict: str,
    passed: bool | None,
    sections: Iterable[Section],
    *,
    subtitle: str = "",
    beside_verdict: str = "",
    warnings: Sequence[str] = (),
    shared_plotly: str = "",
) -> None:
    """Every string is shown as text. A table cell that reads "pass", "fail" or "miss" is coloured.

    Many pages in one folder can share a copy of `plotly_script`, by its relative path.
    """
    sections = list(sections)
    plotted = any(section.plots for section in sections)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8"))
    page = template.render(
        title=title,
        subtitle=subtitle,
        verdict=verdict,
        beside_verdict=beside_verdict,
        mood={True: "passed", False: "failed", None: "neutral"}[passed],
        warnings=warnings,
        sections=sections,
        shared_plotly=shared_plotly,
        plotly=plotly_script() if plotted and not shared_plotly else "",
    )
    Path(path).write_text(page, encoding="utf-8", errors="replace")


def plotly_script() -> str:
    return (files("plotly") / "package_data" / PLOTLY).read_text(encoding="utf-8")
