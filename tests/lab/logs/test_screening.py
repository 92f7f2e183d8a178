"""Faulty instruments, on a log from a model that is built differently from the twin. Car 4 has a bogie cut out."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from railhil.control.estimator import PERIOD
from railhil.model.control import EstimatorSettings
from railhil.model.layout import Layout
from railhil.model.loading import load_train
from railhil_lab.cli import app
from railhil_lab.logs.analysis import analyse_log
from railhil_lab.logs.opening import How, open_log
from railhil_lab.logs.output import verdict
from railhil_lab.scoring.brakes import described, faulty_cars
from support import other_train

CASES = Path(__file__).parents[4] / "shared" / "cases" / "logs"
GAUGES = [f"coupler_{number}" for number in range(1, 6)]


@cache
def stop(health=0.5):
    return other_train.run(-0.012, (1, 1, 1, health, 1, 1), seed=3)


def spoilt(changes, health=0.5):
    """At 20 Hz. Each change applies to the columns whose names begin with its key."""
    columns = {name: values[::5] for name, values in stop(health).columns.items()}
    for start, change in changes.items():
        for name in [name for name in columns if name.startswith(start)]:
            columns[name] = change(columns[name]) if callable(change) else change * columns[name]
    return columns


def analysed(path, settings=None, **how):
    layout = Layout(load_train("freight-6"))
    log = open_log(path, layout, PERIOD, How(**how))
    return analyse_log(log, path, layout, settings or EstimatorSettings(), trust_signs=True)


@pytest.fixture
def analyse(tmp_path):
    return lambda columns, **options: analysed(other_train.write(tmp_path / "log.csv", columns), **options)


def noise(size):
    return lambda values: np.random.default_rng(int(abs(values[0]) * 1e5)).normal(size, size, len(values))


def from_10_s(value):
    return lambda values: np.where(np.arange(len(values)) < 200, values, values[200] if value is None else value)


MENDED = {  # the changes, and then the channels that must be left out and turned round
    "sound": ({}, [], []),
    "all gauges reversed": ({"coupler": -1}, [], GAUGES),
    "two gauges reversed": ({"coupler_2": -1, "coupler_5": -1}, [], ["coupler_2", "coupler_5"]),
    "gradient reversed": ({"gradient": -1}, [], ["gradient"]),
    "gradient in the wrong unit": ({"gradient": 10}, ["gradient"], []),
    "gauge gives only noise": ({"coupler_2": noise(0.5)}, ["coupler_2"], []),
    "gauge freezes": ({"coupler_3": from_10_s(None)}, ["coupler_3"], []),
    "gauge gives a fill code": ({"coupler_5": from_10_s(-999.9)}, ["coupler_5"], []),
    "gauge in tonnes": ({"coupler_3": 0.102}, ["coupler_3"], []),
    "accelerometer in g": ({"accel_2": 0.102}, ["accel_2"], []),
    "accelerometer tilted": ({"accel_2": lambda values: values - 0.2}, [], []),
    "pressure dies": ({"cylinder_3": from_10_s(0)}, ["cylinder_3"], []),
    "pressure absolute": ({"cylinder_5": lambda values: values + 101.3}, ["cylinder_5"], []),
    "pressures in psi": ({"cylinder": 0.145}, [f"cylinder_{number}" for number in range(1, 7)], []),
    "several at once": (
        {"coupler": -1, "coupler_1": 0, "accel_5": -1, "cylinder_2": 0.01},
        ["coupler_1", "cylinder_2"],
        ["accel_5", *GAUGES[1:]],
    ),
}


@pytest.mark.parametrize("fault", MENDED)
def test_the_channel_is_named_and_the_rest_give_the_truth(analyse, fault):
    changes, left_out, turned = MENDED[fault]
    found = analyse(spoilt(changes))
    assert (found.log.left_out, found.log.turned) == (left_out, turned)
    assert bool(found.notes) == bool(changes) and all(name in " ".join(found.notes) for name in left_out + turned)
    (application,) = found.applications
    groups = described(application)["cars"]
    assert [g["brake_force_n"] for g in groups] == pytest.approx([stop().mean_force(g) for g in groups], rel=0.06)
    assert [g["diagnosis"] == "healthy" for g in groups] == [not g["first"] <= 4 <= g["last"] for g in groups]
    assert found.complete


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"speed": 1 / 1.609}, "the speed does not fit accel_1 to accel_6"),
        ({"speed": from_10_s(None)}, "incomplete"),
        ({"coupler_3": 2.5}, "cannot be true"),
        ({"coupler": noise(0.5)}, "a fault could hide in car 1-6"),
        ({"cylinder": 1.5}, "most cars fall short"),
    ],
)
def test_what_cannot_be_mended_is_doubted(analyse, changes, cause):
    found = analyse(spoilt(changes))
    assert cause in verdict(found) and not verdict(found).startswith("No faulty")
    groups = [group for application in found.applications for group in application.cars]
    assert not any(g.diagnosis == "healthy" and g.brake_force > 1.3 * g.design_force for g in groups)


def test_swapped_gauges_are_left_out(analyse):
    columns = spoilt({})
    columns["coupler_3 [kN]"], columns["coupler_4 [kN]"] = columns["coupler_4 [kN]"], columns["coupler_3 [kN]"]
    found = analyse(columns)
    assert found.log.left_out == ["coupler_3", "coupler_4"] and "changed places" in found.notes[0]


def test_a_coarse_sensor_is_not_taken_for_stuck(analyse):
    found = analyse(spoilt({"cylinder": lambda values: values.round(-1), "speed": np.round, "coupler": np.round}))
    assert not found.notes and faulty_cars(found.applications) == [4]


def test_a_trusted_sign_is_kept_with_a_note(analyse):
    found = analyse(spoilt({"coupler_3": -1}), trust_signs=True)
    assert not found.log.turned and found.notes[0].startswith("coupler_3: the sign looks reversed")


def test_a_gauge_that_fails_between_two_stops_still_serves_the_first(analyse):
    first, second = spoilt({}), spoilt({"coupler_3": np.nan})
    columns = {name: np.append(first[name], second[name]) for name in first} | {"time [s]": np.arange(1360) / 20}
    assert [len(application.cars) for application in analyse(columns).applications] == [6, 5]


def test_the_interval_allows_for_the_rotating_mass(analyse):
    def locomotive(**settings):
        found = analyse(spoilt({}), settings=EstimatorSettings(mass_error=0, **settings))
        return found.applications[0].cars[0]

    assumed, known = locomotive(), locomotive(rotating_mass_error=0)
    deceleration = -np.median(stop().columns["accel_1 [m/s2]"][1200:1800])
    widening = np.sqrt(assumed.uncertainty**2 - known.uncertainty**2)
    assert widening == pytest.approx(1.96 * 0.25 * other_train.ROTATING[0] * deceleration, rel=0.1)


def test_the_command_shows_its_columns_and_exits_with_3_on_a_cut_log(tmp_path):
    columns = spoilt({}, health=1)
    columns["Kraft 5 [kN]"] = columns.pop("coupler_5 [kN]")
    path = other_train.write(tmp_path / "log.csv", columns)
    words = ["estimate", str(path), "--train", "freight-6", "--out", str(tmp_path / "out"), "--overwrite"]
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 0 and "No faulty brake was found; 4 of 6 cars could be told apart" in done.output
    assert "coupler_1 to coupler_4" in done.output and "'Kraft 5 [kN]', which may hold coupler_5" in done.output
    assert "ignored; may hold coupler_5" in (tmp_path / "out" / "report.html").read_text()
    path.write_text(path.read_text()[:50_000])
    done = CliRunner().invoke(app, [*words, "--json"])
    assert done.exit_code == 3 and json.loads(done.output)["verdict"].startswith("Inconclusive")


@pytest.mark.slow
@pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are not here")
@pytest.mark.parametrize("path", sorted(CASES.glob("*")), ids=lambda path: path.stem)
def test_the_shared_cases(path):
    found, forces = analysed(path), [61.1, 32.9, 33.8, 16.6, 31.8, 33.1]
    (application,) = found.applications
    for group in application.cars:
        assert group.brake_force / 1e3 == pytest.approx(sum(forces[group.first - 1 : group.last]), abs=0.2)
    assert faulty_cars(found.applications) == ([3, 4] if path.stem == "dead-gauge" else [4])
