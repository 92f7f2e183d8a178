"""What a sweep's verdict and statistics would otherwise hide."""

import re
from collections import defaultdict
from collections.abc import Sequence

from railhil.model.expectations import METRICS
from railhil_lab.sweep.definition import Sweep
from railhil_lab.sweep.records import Record, ranked_key

_MOST_KINDS, _MOST_NAMED = 20, 5
_FIGURES = re.compile(r"-?\d+([.,]\d+)*")


def warnings(sweep: Sweep, records: Sequence[Record], ranked_by: str | None) -> list[str]:
    ran = [record for record in records if record.ran]
    found = of_runs(records)
    if len(records) < sweep.size:
        found.append(f"This shard has {len(records)} of the sweep's {sweep.size} cases; only the merge is a verdict")
    if unrun := [record for record in records if not record.ran]:
        found.append(f"{_cases(unrun)} did not run, and no statistic holds {'it' if len(unrun) == 1 else 'them'}")
    if earlier := [record for record in ran if record.warnings is None]:
        found.append(f"{_cases(earlier)} ran on an earlier railhil, which kept no warnings")

    # Figures that the same cases lack are told together.
    lacking: dict[str, list[str]] = defaultdict(list)
    for figure in METRICS.values():
        without = [record for record in ran if record.metrics.get(figure.key) is None]
        if without and len(without) < len(ran):
            lacking[_cases(without)].append(figure.key)
        elif without and ranked_by and ranked_key(ranked_by) == figure.key:
            found.append(f"No case measured {figure.key}, so the cases are not ranked by it")
    found += [
        f"{cases} did not measure {', '.join(keys)}, so the statistics leave that out"
        for cases, keys in lacking.items()
    ]
    return found


def of_runs(records: Sequence[Record]) -> list[str]:
    """Warnings that differ only in their numbers are of one kind, and the first stands for the rest."""
    kinds: dict[str, tuple[str, list[Record]]] = {}
    for record in records:
        for kind, text in {_FIGURES.sub("", text): text for text in record.warnings or ()}.items():
            kinds.setdefault(kind, (text, []))[1].append(record)
    found = [
        f"{_cases(cases)}{', as in the first' if len(cases) > 1 else ''}: {text}" for text, cases in kinds.values()
    ]
    if len(found) > _MOST_KINDS:
        found[_MOST_KINDS:] = [f"The cases have {len(found) - _MOST_KINDS} more kinds of warning"]
    return found


def _cases(records: Sequence[Record]) -> str:
    named = ", ".join(str(record.case) for record in records[:_MOST_NAMED])
    if len(records) == 1:
        return f"Case {named}"
    return f"{len(records)} cases ({named}{', ...' if len(records) > _MOST_NAMED else ''})"
