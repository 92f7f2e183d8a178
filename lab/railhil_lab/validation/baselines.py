"""Suppression's effect over a grid of baselines and rails, because the paper gives neither.

The grid spans mild to deep cuts, quick to slow recovery, and rails on either side of the commanded 0.32. It was
fixed before it was first run, and must not be moved towards the published pair.
"""

import itertools
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line, line_plot
from railhil_lab.validation import wet_start
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases

_CUTS = ((2, 0.2), (4, 0.35), (8, 0.5))  # cut_gain, and hold_time in s
_RESTORE_SHARES = (0.95, 0.8, 0.65)
_FRICTIONS = (0.30, 0.34)
_VARIATIONS = (0.03, 0.10)
_SEEDS = (141, 142)
_PUBLISHED_CUTS, _PUBLISHED_FORCE = -20.0, 4.0  # percent

_TEXT = (
    "Each point is one baseline on one rail, over two paired seeds. The published pair is consistent with the twin if "
    "it lies within the range of both figures. That does not reproduce it: nobody knows which point is the paper's."
)


class Cell(NamedTuple):
    cut_gain: float
    hold_time_s: float
    restore_share: float
    friction: float
    variation: float

    def cases(self) -> list[wet_start.Case]:
        law = f"cut_gain={self.cut_gain}", f"hold_time={self.hold_time_s} s", f"restore_share={self.restore_share}"
        settings = [f"control.readhesion.{setting}" for setting in law]
        overrides = (*settings, f"rail.friction={self.friction}", f"rail.variation={self.variation}")
        return [wet_start.Case(seed, used, overrides) for seed in _SEEDS for used in (False, True)]


def run(progress: Callable[[str], None]) -> Findings:
    cells = [Cell(*cut, *rest) for cut, *rest in itertools.product(_CUTS, _RESTORE_SHARES, _FRICTIONS, _VARIATIONS)]
    starts = iter(run_cases(wet_start.start, [case for cell in cells for case in cell.cases()], progress))
    effects = {}
    for cell in cells:
        own = [next(starts) for _ in cell.cases()]
        if any(start.interventions for start in own if not start.case.suppression):  # else there is nothing to suppress
            effects[cell] = [wet_start.mean_change(own, attrgetter(figure)) for figure in ("interventions", "force")]
    cuts, forces = zip(*effects.values(), strict=True)
    consistent = min(cuts) <= _PUBLISHED_CUTS <= max(cuts) and min(forces) <= _PUBLISHED_FORCE <= max(forces)
    ranges = f"{min(cuts):+.0f} to {max(cuts):+.0f} % and {min(forces):+.1f} to {max(forces):+.1f} %"
    row = Row(
        "readhesion",
        f"The same two effects, over {len(effects)} baselines and rails",
        "about -20 % and +4 %",
        f"{ranges}: {'consistent' if consistent else 'not consistent'}",
        "within both ranges",
        "validation",
        consistent,
    )
    lines = [Line("published", [_PUBLISHED_CUTS], [_PUBLISHED_FORCE], markers=True)]
    for share in _RESTORE_SHARES:
        points = [effect for cell, effect in effects.items() if cell.restore_share == share]
        lines.append(Line(f"restored to {share:.0%}", [x for x, _ in points], [y for _, y in points], markers=True))
    plot = line_plot("Suppression's effect", "On interventions (%)", "On mean force (%)", lines)
    runs = [cell._asdict() | {"interventions_pct": x, "force_pct": y} for cell, (x, y) in effects.items()]
    return Findings([row], [Section("Re-adhesion: other baselines and rails", _TEXT, plots=[plot])], runs)
