"""The one way from a measurement file to a `Log` that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from railhil.model.layout import Layout
from railhil_lab.logs.log import Log
from railhil_lab.logs.reading import read_log
from railhil_lab.logs.screening import screen


@dataclass(frozen=True, kw_only=True)
class How:
    """The options in `cli/log_options.py`, as the user gave them."""

    columns: Sequence[str] | None = None
    mapping: Path | None = None
    encoding: str | None = None
    decimal: str | None = None
    period: str | None = None  # between the rows of a log that has no time, such as "50 ms"
    trust_signs: bool = False


def open_log(path: Path, layout: Layout, period: float, how: How) -> Log:
    """Means over each `period`, screened. Whatever a person should be warned of is in the log's `notes`.

    `usage.summary` says which columns were used. If the log has `doubts`, no result from it can be believed.
    """
    log = read_log(
        path,
        layout.cars,
        period,
        how.columns or (),
        how.encoding,
        how.decimal,
        mapping=how.mapping,
        row_period=how.period,
    )
    screen(log, layout, trust_signs=how.trust_signs)
    return log
