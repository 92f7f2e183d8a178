"""How fast the twin, the estimator and the inline clock compute."""

import contextlib
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from railhil.control.roles import build_law
from railhil.model.loading import load_scenario, parse_scenario
from railhil.model.scenario import Scenario
from railhil_lab.benchmark.measure import RAILHIL, working
from railhil_lab.benchmark.reference import ReferenceStop
from railhil_lab.benchmark.rows import Figures, Row, Session
from railhil_lab.recording import RECORDING, recorded
from railhil_lab.recording.ticks import Tick
from railhil_lab.scoring.result import Result
from railhil_lab.simulation.inline import run_inline
from railhil_twin import Twin

_REPEATS = 3
_EXPORTED = 3000.0  # s
_SLIDING = ("rail=leaves", "until=15 s")
_PRESSURES = (300e3, 250e3)  # Pa, of the two cars that SciPy stops as well
_TICKS_SOLVED = 200  # and scaled up to the whole stop
_TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)


def freight(cars: int, seconds: float) -> Scenario:
    formation = f"train.formation=[df200, {{vehicle: koki, count: {cars - 1}}}]"
    return load_scenario(
        "freight-emergency", [formation, "driver=[{brake: 0.5 m/s2}]", f"until={seconds} s", "expect={}"]
    )


def _quickest(work: Callable[[], object], repeats: int = _REPEATS) -> float:
    """Other work on the machine can only add time, so the best of a few says most."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def _twin_time(cars: int, seconds: float) -> float:
    """For each simulated second of an emergency stop."""
    scenario = freight(cars, seconds)
    twins = [Twin(scenario) for _ in range(_REPEATS)]

    def stop() -> None:
        twin = twins.pop()
        applied = twin.layout.emergency(twin.layout.car_mass)
        for _ in range(scenario.tick_at(seconds)):
            twin.step(applied)

    return _quickest(stop) / seconds


def twin(session: Session) -> Figures:
    rows = _against_scipy()
    for cars, least in ((2, 500), (18, 100), (240, 8)):
        factor = 1 / _twin_time(cars, 5 if cars > 100 else 15)
        rows.append(
            Row(f"Twin, {cars} cars", f"{factor:.0f} x real time", "", "", f"at least {least}", factor >= least)
        )
    return Figures(rows)


def _against_scipy() -> list[Row]:
    """Each stiff solver gets the loosest tolerance at which it is as close to the exact distance as the twin is."""
    car = {
        "bogie_spacing": "14 m",
        "brake": {"rigging": {"cylinders": 4, "piston_diameter": "0.2 m", "lever_ratio": 4}},
    }
    train = {
        "format": 1,
        "vehicles": {"a": car | {"mass": "50 t"}, "b": car | {"mass": "30 t"}},
        "formation": ["a", "b"],
    }
    track = {"gradient": "-10 permille", "radius": "800 m"}
    keys = {"format": 1, "train": train, "track": track, "start": {"speed": "100 km/h"}, "actual": {"sensor_error": 0}}
    scenario = parse_scenario(json.dumps(keys))

    def stop() -> Twin:
        twin = Twin(scenario)
        applied = twin.layout.released()
        applied.cylinder_demand = np.repeat(_PRESSURES, 4)
        while twin.truth.speed > 1e-4:
            twin.step(applied)
        return twin

    reference = ReferenceStop(scenario, _PRESSURES)
    exact = reference.solve("LSODA", 1e-9)[0]
    stopped, ours = stop(), _quickest(stop)
    error = abs(stopped.truth.position - exact)
    times: dict[str, float] = {}
    for method in ("LSODA", "BDF", "Radau"):
        for tolerance in _TOLERANCES:
            with contextlib.suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
                if abs(reference.solve(method, tolerance)[0] - exact) <= error:
                    some = _quickest(partial(reference.step_by_ticks, _TICKS_SOLVED, method, tolerance), 1)
                    times[method] = some * stopped.tick / _TICKS_SOLVED
                    break
    best = min(times, key=times.__getitem__)
    figure = f"Twin against SciPy stepping tick by tick, one stop to {100 * error / exact:.3f} %"
    return [Row(figure, f"{ours:.3f} s", f"{times[best]:.3f} s ({best})", f"{times[best] / ours:.1f} times", "", None)]


def inline(session: Session) -> Figures:
    rows = []
    with tempfile.TemporaryDirectory(dir=session.workspace) as folder:
        for rail, changes, least in (("dry", (), 200), ("sliding on leaves", _SLIDING, 150)):
            scenario = load_scenario("service-stop", changes)
            alone = _twin_factor(scenario)
            for how, recording, target in (("scored", None, least), ("recorded", Path(folder) / RECORDING, 80)):
                factor = _inline_factor(scenario, recording)
                measured = f"{factor:.0f} x real time", f"{alone:.0f} x (the twin alone)", f"{factor / alone:.2f} times"
                rows.append(Row(f"Inline and {how}, {rail}", *measured, f"at least {target}", factor >= target))
    return Figures(rows)


def export(session: Session) -> Figures:
    """As the commands are run, on 50 minutes unless the session is a very short one."""
    scenario = working(min(_EXPORTED, 75 * session.long))
    with tempfile.TemporaryDirectory(dir=session.workspace) as name:
        folder = Path(name)
        (folder / "long.json").write_text(scenario.to_json(), encoding="utf-8")
        command = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        ran = _quickest(partial(command, [*RAILHIL, "run", "long.json", "--clock", "inline", "--out", "run"]), 1)
        exported = _quickest(partial(command, [*RAILHIL, "export", "run", "run.csv"]), 1)
        size = (folder / "run" / RECORDING).stat().st_size * 3600 / float(scenario.until) / 1e9
    figure, ratio = f"Export of a run of {float(scenario.until) / 60:g} minutes", exported / ran
    return Figures(
        [
            Row(
                figure, f"{exported:.1f} s", f"{ran:.1f} s (the run)", f"{ratio:.2f} times", "at most 0.5", ratio <= 0.5
            ),
            Row("Its recording", f"{size:.2f} GB an hour", "", "", "", None),
        ]
    )


def _twin_factor(scenario: Scenario) -> float:
    """The twin alone, given the commands of a run."""
    ticks = [item for item in run_inline(scenario) if isinstance(item, Tick)]
    commands, twins = [tick.actuation.applied for tick in ticks if tick.actuation], [Twin(scenario) for _ in range(5)]
    return len(commands) * scenario.period / _quickest(lambda: list(map(twins.pop().step, commands)), len(twins))


def _inline_factor(scenario: Scenario, recording: Path | None = None) -> float:
    def run() -> Result:
        items = run_inline(scenario)
        if recording is not None:
            recording.unlink(missing_ok=True)
            items = recorded(items, scenario, recording)
        return Result(scenario, "inline", items, keep=0)

    return float(run().metrics["run_time_s"]) / _quickest(run, 5)


def _estimator_time(cars: int) -> float:
    scenario = freight(cars, 4)
    states = [item.state for item in run_inline(scenario) if isinstance(item, Tick) and item.state]
    laws = [build_law("estimator", scenario.nominal) for _ in range(_REPEATS)]
    return _quickest(lambda: list(map(laws.pop().step, states)))


def scaling(session: Session) -> Figures:
    costs = {
        "twin": [_twin_time(cars, 4) for cars in (24, 240)],
        "estimator": [_estimator_time(cars) for cars in (24, 240)],
    }
    return Figures(
        [
            Row(
                f"Cost from 24 to 240 cars, {name}",
                f"{long / short:.1f} times",
                "10 times",
                "",
                "at most 12",
                long <= 12 * short,
            )
            for name, (short, long) in costs.items()
        ]
    )
