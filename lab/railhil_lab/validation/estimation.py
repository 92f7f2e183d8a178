"""The brake force of each car: the four experiments of Hijikata and Nishimura, and the filter beside their method."""

from collections.abc import Callable
from functools import partial

import numpy as np

from railhil_lab.report.page import Section
from railhil_lab.report.plots import Line, line_plot
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.freight import PAPERS_SENSORS, FreightStop, freight_stop
from railhil_lab.validation.parallel import run_cases

_row = partial(Row, "estimation")
# The same cylinder pressure on the locomotive as in `loco-brake`, as in the paper.
_TRAIN_BRAKE = ("loco-brake", *PAPERS_SENSORS, "driver=[{at: 5 s, brake: 0.4264 m/s2}]")
_CUT_OUT = {
    5.0: [],
    4.0: [{"car": 6}],
    3.0: [{"car": 5}, {"car": 6}],
    2.5: [{"car": car, "bogie": 1} for car in range(2, 7)],
}
_WAGON_ONE = ("train.sensors.coupler_gauges=[1, 2]", "train.sensors.accelerometers=[1, 2, 3]")
_WRONG_MASS = ("cut-out-bogie", "faults=[]", "train.sensors.load_error=2 percent")

CASES: dict[str, tuple[str, ...]] = {
    "locomotive alone": ("loco-brake", *PAPERS_SENSORS, "seed=301"),
    **{
        f"{wagons:g} wagons": (*_TRAIN_BRAKE, "seed=302", f"faults={[{'brake_cut_out': one} for one in cut]}")
        for wagons, cut in _CUT_OUT.items()
    },
    "emergency": ("freight-emergency", *PAPERS_SENSORS, "seed=303"),
    "emergency, wagon 1": ("freight-emergency", *_WAGON_ONE, "seed=303"),
    "level": (*_WRONG_MASS, "seed=304"),
    "uphill": (*_WRONG_MASS, "seed=305", "track.gradient=25 permille"),
    "downhill": (*_WRONG_MASS, "seed=306", "track.gradient=-25 permille"),
}


def run(progress: Callable[[str], None]) -> Findings:
    stops = dict(zip(CASES, run_cases(freight_stop, list(CASES.values()), progress), strict=True))
    wagons = np.array(list(_CUT_OUT))
    forces = np.array([stops[f"{count:g} wagons"].force[1] for count in wagons]) / 1e3
    r_squared = float(np.corrcoef(wagons, forces)[0, 1] ** 2)
    rows = [
        *_six_cars(stops["locomotive alone"], stops["5 wagons"]),
        _row(
            "5, 4, 3 and 2.5 wagons: R squared", "linear", f"{r_squared:.4f}", "0.99", "validation", r_squared >= 0.99
        ),
        _emergency("all wagons", stops["emergency"]),
        _emergency("wagon 1", stops["emergency, wagon 1"]),
    ]
    for name in ("level", "uphill", "downhill"):
        worst = 100 * float(np.abs(stops[name].force / stops[name].true_force - 1).max())
        figure = f"Worst car, 2 % mass error, {name}"
        rows.append(_row(figure, "", f"{worst:.1f} %", "at most 5 %", "beyond the paper", worst <= 5))
    for name in ("locomotive alone", "5 wagons", "emergency"):
        ratio = float(stops[name].filter_error[1] / stops[name].published_error[1])
        figure = f"Transient error, filter over published: {name}"
        rows.append(_row(figure, "", f"{ratio:.2f}", "at most 0.5", "beyond the paper", ratio <= 0.5))

    fitted = Line("Straight line", wagons, np.polyval(np.polyfit(wagons, forces, 1), wagons), dash=True)
    linear = line_plot(
        "Wagons' force", "Wagons cut in", "Force [kN]", [Line("Estimate", wagons, forces, markers=True), fitted]
    )
    sections = [
        Section("Brake force: the locomotive's brake alone", plots=stops["locomotive alone"].plots),
        Section("Brake force: the train brake", plots=[*stops["5 wagons"].plots, linear]),
        Section("Brake force: eighteen cars in emergency", plots=stops["emergency, wagon 1"].plots),
    ]
    runs: list[dict[str, object]] = [
        {"case": name, "brake_force_n": stop.force.tolist(), "true_force_n": stop.true_force.tolist()}
        for name, stop in stops.items()
    ]
    return Findings(rows, sections, runs)


def _six_cars(alone: FreightStop, together: FreightStop) -> list[Row]:
    locomotive, wagons = (alone.force / 1e3).tolist()
    same = float(together.force[0] / 1e3)
    coupler, closed_form, little = (
        alone.coupler_force / 1e3,
        alone.steady_coupler_force / 1e3,
        together.coupler_force / 1e3,
    )
    against = f"{coupler:.1f} kN against {closed_form:.1f} kN"
    return [
        _row(
            "Alone: locomotive", "60 kN", f"{locomotive:.1f} kN", "within 5 %", "calibration", abs(locomotive - 60) <= 3
        ),
        _row("Alone: wagons", "0 kN", f"{wagons:.1f} kN", "within 3 kN", "validation", abs(wagons) <= 3),
        _row(
            "Alone: coupler", "closed form", against, "within 5 %", "validation", abs(coupler / closed_form - 1) <= 0.05
        ),
        _row(
            "Train brake: locomotive",
            "the same",
            f"{same:.1f} kN",
            "within 5 %",
            "validation",
            abs(same / locomotive - 1) <= 0.05,
        ),
        _row("Train brake: coupler", "little", f"{little:.1f} kN", "under 10 kN", "validation", abs(little) < 10),
    ]


def _emergency(name: str, stop: FreightStop) -> Row:
    """The twin's friction scatters about the design's, so one wagon gets more room than seventeen."""
    group = stop.application.cars[1]
    ratio, rise = group.brake_force / group.design_force, float(stop.late_over_early[1])
    room = 0.15 if group.first == group.last else 0.05
    ours = f"{100 * ratio:.0f} % of design; rises {100 * (rise - 1):.0f} %"
    met = abs(ratio - 1) <= room and rise > 1
    return _row(
        f"Emergency: {name}", "follows the design, rising", ours, f"within {100 * room:.0f} %", "validation", met
    )
