"""Yamashita and Soeda's load transfer, induced slip and sprayed start, and starts that need no intervention."""

from collections.abc import Callable
from operator import attrgetter
from typing import Final

import numpy as np

from railhil.frames import Floats
from railhil.model.units import GRAVITY
from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line, Plot, line_plot
from railhil_lab.scoring.result import Result
from railhil_lab.simulation import simulate
from railhil_lab.validation import baselines, creep, wet_start
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases

_METHOD: Final = "readhesion"
_EVERY_TICK = 10_000
_LAW = "control.readhesion"

INDUCED = {
    "no cut": (f"{_LAW}.slip_speed=100 km/h",),
    "cut": (f"{_LAW}.suppression=false",),
    "cut with suppression": (),
}
_LEVEL = ("track.gradient=0", "driver=[{traction: 1}]", "until=10 s")
QUIET = {
    "on a dry start": _LEVEL,
    "at 80 % of peak adhesion": (*_LEVEL, "rail={model: yamashita, friction: 0.4}", "start.speed=10 km/h"),
    # From rest, so that nothing has been learnt, and light, so that the difference soon passes the threshold.
    "with diameters 3 % apart": (*_LEVEL, "actual.wheel_diameter=[1, 0.97, 1]", "train.vehicles.wagons.mass=20 t"),
}
# A load too heavy to gain speed takes the whole pull through the coupler, as the paper's equations assume.
_ANCHORED = ("train.vehicles.wagons.mass=60000 t", "start.speed=5 km/h", "actual.sensor_error=0", "faults=[]")

_SOURCE = (
    "Yamashita and Soeda, Development of Re-adhesion Control Method Considering Axle-weight Transfer of Electric "
    "Locomotive. One body pulls 55 kN an axle, and adhesion under axles 1 and 2 falls to 0.338. Axle 2 is then "
    "within 1 % of its limit, so the small loss of load that axle 1's cut causes decides whether it slips."
)
_SPRAYED = (
    "Four driven axles start 650 t at a commanded force over load of 0.32, for 40 s. The rail's adhesion and how it "
    "varies are assumed; the paper gives neither. The law was tuned on other seeds, first without suppression.\n\n"
    "Suppression can only prevent slips that a cut causes. Without it, {share:.0f} % of the interventions are on a "
    "bogie's second axle during or just after one on its first, and those include the slips where that axle only "
    "reaches the same poor rail."
)


def induced_slip(name: str) -> Result:
    return simulate("induced-slip", INDUCED[name], keep=_EVERY_TICK)


def needless_interventions(name: str) -> int:
    return int(simulate("hill-start", QUIET[name], keep=0).metrics["interventions"])


def run(progress: Callable[[str], None]) -> Findings:
    cases = [wet_start.Case(seed, used) for seed in wet_start.SEEDS for used in (False, True)]
    starts = run_cases(wet_start.start, cases, progress)
    progress("single runs")
    induced = {name: induced_slip(name) for name in INDUCED}
    grid, creeping = baselines.run(progress), creep.run(progress)
    rows = [*transfer_rows(), *_induced_rows(induced), *_wet_rows(starts), *grid.rows, *_start_rows(), *creeping.rows]
    baseline = [start for start in starts if not start.case.suppression]
    share = 100 * sum(start.followers for start in baseline) / sum(start.interventions for start in baseline)
    sections = [
        Section("Re-adhesion: induced slip", _SOURCE, plots=_induced_plots(induced)),
        Section("Re-adhesion: sprayed start", _SPRAYED.format(share=share), plots=_wet_plots(starts)),
    ]
    runs: list[dict[str, object]] = [
        {
            "seed": start.case.seed,
            "suppression": start.case.suppression,
            "interventions": start.interventions,
            "following_interventions": start.followers,
            "mean_tractive_force_n": start.force,
        }
        for start in starts
    ]
    return Findings(rows, sections + grid.sections + creeping.sections, runs + grid.runs + creeping.runs)


def _steady(*overrides: str) -> tuple[Floats, Floats]:
    """The driven axles' rail forces, and those over their loads."""
    trace = simulate("induced-slip", [*_ANCHORED, "until=6 s", *overrides], keep=_EVERY_TICK).trace
    force, load = (trace[signal][-100:, :4].mean(axis=0) for signal in ("truth.rail_force", "truth.axle_load"))
    return force, force / load


def transfer_rows() -> list[Row]:
    # The paper lists 164 kN an axle, but its 0.334 for 55 kN shows that this figure was worked with 16.8 t.
    _, mu = _steady("train.vehicles.body.mass=67.2 t", f"{_LAW}.full_notch_mu={55e3 / (16.8e3 * GRAVITY)}")
    force, equal = _steady(f"{_LAW}.full_notch_mu=0.32", f"{_LAW}.load_compensation=true")
    total = float(force.sum())
    figures = [
        (
            "Force over load at 55 kN on axles of 16.8 t",
            "0.295 to 0.383",
            f"{mu.min():.3f} to {mu.max():.3f}",
            "each within 0.002",
            max(abs(mu.min() - 0.295), abs(mu.max() - 0.383)) <= 0.002,
        ),
        ("Pull at mu* = 0.32", "210 kN", f"{total / 1e3:.1f} kN", "within 1 %", abs(total / 210e3 - 1) <= 0.01),
        (
            "Force over load at mu* = 0.32",
            "0.32 on all axles",
            f"{equal.min():.4f} to {equal.max():.4f}",
            "within 0.002",
            np.abs(equal - 0.32).max() <= 0.002,
        ),
    ]
    return [Row(_METHOD, *figure[:4], "validation", bool(figure[4])) for figure in figures]


def _induced_rows(induced: dict[str, Result]) -> list[Row]:
    rows = []
    for name, result in induced.items():
        published = name == "cut"
        expected, slipped = [1, 2] if published else [1], result.metrics["slipped_axles"]
        target, ours = (" and ".join(map(str, axles)) or "none" for axles in (expected, slipped))
        rows.append(
            Row(
                _METHOD,
                f"Induced slip: axles that slip, {name}",
                target if published else "",
                ours,
                target,
                "validation" if published else "beyond the paper",
                slipped == expected,
            )
        )
    return rows


def _wet_rows(starts: list[wet_start.Start]) -> list[Row]:
    """Reported, with no target: whether they miss hangs on a baseline and a rail that the paper does not give."""
    name, rows = f"Sprayed start, tuned baseline, {len(starts) // 2} paired seeds: suppression's effect on", []
    for what, figure, published in (("interventions", "interventions", -20), ("mean force", "force", 4)):
        effect = wet_start.change(starts, attrgetter(figure))
        ours = f"{effect}{'' if effect.mean / published >= 1 else ': a miss'}"
        rows.append(Row(_METHOD, f"{name} {what}", f"about {published:+} %", ours, "", "validation", None))
    return rows


def _start_rows() -> list[Row]:
    counts = {name: needless_interventions(name) for name in QUIET}
    figures = [(f"Interventions {name}", str(count), "0", count == 0) for name, count in counts.items()]
    hill = simulate("hill-start", ["until=12 s"], keep=0).metrics
    rollback, speed = hill["rollback_m"], hill["final_speed_mps"]
    ours = f"{rollback * 1e3:.1f} mm; {speed * 3.6:.1f} km/h after 10 s"
    met = rollback < 0.01 and speed > 0.25
    figures.append(("Rollback of 1,100 t on 25 permille", ours, "under 10 mm, and it starts", met))
    return [Row(_METHOD, name, "", ours, target, "beyond the paper", met) for name, ours, target, met in figures]


def _induced_plots(induced: dict[str, Result]) -> list[Plot]:
    forces, ratios, slips = [], [], []
    for name, result in induced.items():
        trace = result.trace
        shown = trace.time >= 7.8
        time = trace.time[shown]
        motor, rail, load, wheel, car = (
            trace[f"truth.{signal}"][shown]
            for signal in ("motor_force", "rail_force", "axle_load", "wheel_speed", "car_speed")
        )
        ratios.append(Line(name, time, rail[:, 1] / load[:, 1]))
        slips.append(Line(name, time, (wheel[:, 1] - car[:, 0]) * 3.6))
        if name != "no cut":
            forces += [Line(f"axle {axle + 1}, {name}", time, motor[:, axle] / 1e3) for axle in (0, 1)]
    ratios.append(Line("adhesion", [8, 10], [0.338, 0.338], dash=True))
    return [
        line_plot("Motor force", "Time (s)", "Force (kN)", forces),
        line_plot("Axle 2: force over load", "Time (s)", "Force over load", ratios),
        line_plot("Axle 2: slip", "Time (s)", "Slip (km/h)", slips),
    ]


def _wet_plots(starts: list[wet_start.Start]) -> list[Plot]:
    plots = []
    for title, unit, figure in (
        ("Interventions", "Count", lambda start: start.interventions),
        ("Mean tractive force", "Force (kN)", lambda start: start.force / 1e3),
    ):
        lines = [
            Line(name, list(wet_start.SEEDS), [figure(start) for start in starts[first::2]], markers=True)
            for first, name in enumerate(("without suppression", "with suppression"))
        ]
        plots.append(line_plot(title, "Seed", unit, lines))
    first_with = starts[1]
    time = np.arange(len(first_with.motor_force)) / 10
    axles = [Line(f"axle {axle + 1}", time, force / 1e3) for axle, force in enumerate(first_with.motor_force.T)]
    title = f"Motor force with suppression, seed {first_with.case.seed}"
    return [*plots, line_plot(title, "Time (s)", "Force (kN)", axles)]
