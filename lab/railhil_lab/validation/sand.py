"""`sanded-stop` with other sanders. The sand was fitted to the trial's distances, so this validates nothing."""

import json
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

from railhil_lab.report.page import Section, Table
from railhil_lab.simulation import simulate
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases

_SEEDS = (301, 302)  # the sand was fitted on seed 1
_TOLERANCE = 0.1
_UNSANDED = 1200.0  # m, which the trial's stop exceeded
_SOURCE = (
    "RSSB's trial T1107, at second hand: a four-car unit brakes at 0.9 m/s2 from 55 mph on a friction of 0.02, with "
    "its first sander at axle 3. The train, the sanders' flows and the place of the second sander are assumed, and "
    "the slide protection is ours. Means over two seeds."
)


class Arrangement(NamedTuple):
    rate: str
    axles: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.rate} rate at axle {' and '.join(map(str, self.axles))}" if self.axles else "no sand"


class Stop(NamedTuple):
    distance: float
    sand: float


_NONE, _ONE_FIXED, _TWO_VARIABLE = Arrangement("", ()), Arrangement("fixed", (3,)), Arrangement("variable", (3, 7))
_PUBLISHED = {_ONE_FIXED: 800.0, _TWO_VARIABLE: 400.0}
# Each should stop shorter than one fixed-rate sander, and longer than two variable-rate ones.
_BETWEEN = (
    *(Arrangement("fixed", (3, 11)), Arrangement("fixed", (3, 7))),
    *(Arrangement("variable", (3,)), Arrangement("variable", (3, 11))),
)


def run(progress: Callable[[str], None]) -> Findings:
    arrangements = (_NONE, _ONE_FIXED, *_BETWEEN, _TWO_VARIABLE)
    cases = [(arrangement, seed) for arrangement in arrangements for seed in _SEEDS]
    stops = dict(zip(cases, run_cases(stop, cases, progress), strict=True))
    distance = {each: fmean(stops[each, seed].distance for seed in _SEEDS) for each in arrangements}
    sand = {each: fmean(stops[each, seed].sand for seed in _SEEDS) for each in arrangements}

    def named(each: Arrangement, published: str, target: str) -> tuple[str, str, str, str, str]:
        return "sand", f"Stop distance, {each}", published, f"{distance[each]:.0f} m", target

    over = f"over {_UNSANDED:.0f} m"
    rows = [Row(*named(_NONE, over, over), "calibration", distance[_NONE] > _UNSANDED)]
    for each, published in _PUBLISHED.items():
        met = abs(distance[each] / published - 1) <= _TOLERANCE
        rows.append(Row(*named(each, f"{published:.0f} m", f"within {100 * _TOLERANCE:g} %"), "calibration", met))
    for each in _BETWEEN:
        met = distance[_TWO_VARIABLE] < distance[each] < distance[_ONE_FIXED]
        rows.append(Row(*named(each, "", "between the two fitted"), "beyond the paper", met))
    table = Table(
        ("Sanders", "Stop distance (m)", "Sand (kg)"),
        [(str(each), f"{distance[each]:.0f}", f"{sand[each]:.2f}") for each in arrangements],
    )
    runs: list[dict[str, object]] = [
        {"sanders": str(each), "seed": seed, "stop_distance_m": result.distance, "sand_used_kg": result.sand}
        for (each, seed), result in stops.items()
    ]
    return Findings(rows, [Section("Sand", _SOURCE, table)], runs)


def stop(case: tuple[Arrangement, int]) -> Stop:
    arrangement, seed = case
    sanders = json.dumps([{"axle": axle, "rate": arrangement.rate} for axle in arrangement.axles])
    result = simulate("sanded-stop", (f"seed={seed}", f"train.sanders={sanders}"), 1000)
    return Stop(result.metrics["stop_distance_m"], float(result.trace["truth.sand_used"][-1]))
