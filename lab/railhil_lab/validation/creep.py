"""The `creep` law beside the published one. No paper gives a figure for it, so the targets are this project's own."""

from collections.abc import Callable

import numpy as np

from railhil.model.units import KMH
from railhil_lab.report.page import Section, Table
from railhil_lab.validation import wet_start
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases

_SEEDS = range(101, 107)  # the law was tuned on 1 to 6
_LAWS = ("published", "creep")
_WORST_SPIN = 6 * KMH
# Changes to `wet-start`, and the share of the ceiling that is asked for; without one, the published law's force.
STARTS: dict[str, tuple[tuple[str, ...], float | None]] = {
    "wet-start": ((), 97.0),
    "emu-6car on leaves": (("train=emu-6car", "rail=leaves"), 94.0),
    "eh200 on leaves": (("train=eh200", "rail=leaves"), 94.0),
    "eh200 on Polach's wet rail": (("train=eh200", "rail=wet"), None),
    "a peak at 1 % creep": (("rail.peak_creep=0.01",), None),
    "a peak at 4 % creep": (("rail.peak_creep=0.04",), None),
    "doubled sensor errors": (("actual.sensor_error=2",), None),
}
_TEXT = "Means over six seeds, but the worst spin of any. The ceiling has each axle at its command or its true peak."


def run(progress: Callable[[str], None]) -> Findings:
    cases = {
        (name, law, seed): wet_start.Case(seed, True, (*changes, f"control.readhesion.law={law}"))
        for name, (changes, _) in STARTS.items()
        for law in _LAWS
        for seed in _SEEDS
    }
    starts = dict(zip(cases, run_cases(wet_start.start, list(cases.values()), progress), strict=True))

    def figure(name: str, law: str, key: str, over_seeds: Callable[[list[float]], float] = np.mean) -> float:
        return float(over_seeds([starts[name, law, seed].metrics[key] for seed in _SEEDS]))

    figures = []
    for name, (_, least) in STARTS.items():
        if least is None:
            gain = figure(name, "creep", "mean_tractive_force_n") / figure(name, "published", "mean_tractive_force_n")
            figures.append((f"force against published, {name}", f"{100 * (gain - 1):+.1f} %", "no less", gain >= 1))
        else:
            used = figure(name, "creep", "traction_used_pct")
            figures.append((f"share of the ceiling, {name}", f"{used:.1f} %", f"at least {least:g} %", used >= least))
    fewer = 1 - figure("wet-start", "creep", "slip_events") / figure("wet-start", "published", "slip_events")
    figures.append(("fewer slips than published, wet-start", f"{100 * fewer:.0f} %", "at least 85 %", fewer >= 0.85))
    spin = max(figure(name, "creep", "max_spin_mps", max) for name in STARTS)
    figures.append(("worst spin", f"{spin / KMH:.1f} km/h", "under 6 km/h", spin < _WORST_SPIN))

    rows = [
        Row("readhesion", f"Creep law: {what}", "", ours, target, "beyond the paper", met)
        for what, ours, target, met in figures
    ]
    table = Table(
        ("Start", "Law", "Of the ceiling", "Slips", "Worst spin", "Work in slip"),
        [
            (
                *(name, law, f"{figure(name, law, 'traction_used_pct'):.1f} %"),
                f"{figure(name, law, 'slip_events'):.0f}",
                f"{figure(name, law, 'max_spin_mps', max) / KMH:.1f} km/h",
                f"{figure(name, law, 'slip_work_j') / 1e3:.0f} kJ",
            )
            for name in STARTS
            for law in _LAWS
        ],
    )
    runs = [{"start": name, "law": law, "seed": seed, **start.metrics} for (name, law, seed), start in starts.items()]
    return Findings(rows, [Section("Re-adhesion: creep control", _TEXT, table)], runs)
