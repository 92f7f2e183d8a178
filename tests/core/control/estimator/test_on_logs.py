"""`railhil estimate` on logs from a model that is built differently from the twin."""

import json
import re
import shlex
from functools import cache

import numpy as np
import pytest

from railhil.control.estimator import PERIOD
from railhil.errors import InputError
from railhil.model.control import EstimatorSettings
from railhil.model.layout import Layout
from railhil.model.loading import load_train
from railhil_lab.logs.analysis import analyse_log
from railhil_lab.logs.reading import read_log
from railhil_lab.scoring.brakes import described
from support import other_train
from support.rigs import railhil, sets

HALF_OF_CAR_4 = (1, 1, 1, 0.5, 1, 1)
stop = cache(other_train.run)


def analysed(tmp_path, columns, mapping=()):
    path = other_train.write(tmp_path / "log.csv", columns)
    return analyse_log(read_log(path, 6, PERIOD, mapping), path, Layout(load_train("freight-6")), EstimatorSettings())


def groups(analysis):
    (application,) = analysis.applications
    return described(application)["cars"]


def without(columns, *prefixes):
    return {name: values for name, values in columns.items() if not name.startswith(prefixes)}


@pytest.mark.parametrize("gradient", [0.0, -0.025, 0.025])
def test_each_car_is_within_five_percent(tmp_path, gradient):
    run = stop(gradient, HALF_OF_CAR_4)
    found = groups(analysed(tmp_path, run.columns))
    assert [group["brake_force_n"] for group in found] == pytest.approx([run.mean_force(g) for g in found], rel=0.05)
    assert [group["diagnosis"] for group in found] == ["healthy"] * 3 + ["cut out"] + ["healthy"] * 2


@pytest.mark.parametrize(
    "missing", [("accel",), ("accel", "gradient"), ("cylinder",), ("speed",), ("gradient",), ("cylinder_3", "accel_4")]
)
def test_a_column_may_be_missing_where_the_rest_suffice(tmp_path, missing):
    run = stop(0.0, HALF_OF_CAR_4)
    found = groups(analysed(tmp_path, without(run.columns, *missing)))
    assert [group["brake_force_n"] for group in found] == pytest.approx([run.mean_force(g) for g in found], rel=0.05)
    assert [group["first"] for group in found if group["diagnosis"] != "healthy"] == [4]


@pytest.mark.parametrize("missing", [("speed", "gradient"), ("accel", "gradient", "cylinder")])
def test_too_little_is_refused(tmp_path, missing):
    with pytest.raises(InputError, match=r"log\.csv: .*speed"):
        analysed(tmp_path, without(stop(0.0, HALF_OF_CAR_4).columns, *missing))


def test_the_filter_halves_the_transient_error(tmp_path):
    run = stop(0.0, HALF_OF_CAR_4)
    unfitted = [f"coupler_{n}" for n in range(2, 6)] + [f"accel_{n}" for n in range(3, 7)]
    ((time, estimates),) = analysed(tmp_path, without(run.columns, *unfitted)).histories
    early = (time > other_train.BRAKE_AT) & (time < other_train.BRAKE_AT + 6)
    truth = np.interp(time, run.time, run.true_force[:, 1:].sum(axis=1))
    filtered, published = (
        np.sqrt(np.mean((np.array([getattr(estimate, key)[1] for estimate in estimates]) - truth)[early] ** 2))
        for key in ("brake_force", "published_force")
    )
    assert filtered < 0.5 * published


@pytest.mark.parametrize("header", ["coupler_1 [kN]", "coupler_3 [kN]", "coupler_5 [kN]", "accel_2 [m/s2]"])
def test_a_reversed_sensor_is_named_and_can_be_turned_round(tmp_path, header):
    columns, name = stop(0.0, HALF_OF_CAR_4).columns, header.split()[0]
    wired = columns | {header: -columns[header]}
    with pytest.raises(InputError, match=f": {name} looks reversed"):
        analysed(tmp_path, wired)
    assert groups(analysed(tmp_path, wired, [f"{name}=-{name}"])) == groups(analysed(tmp_path, columns))


@pytest.mark.parametrize(
    ("header", "sign", "mapping"),
    [("Kraft d'essai", -1, "Kraft d'essai [kN]"), ("F [N]", -1, "F [kN]"), ("F [kN]", 1, "-F")],
)
def test_the_advice_on_a_reversed_gauge_works_as_printed(tmp_path, header, sign, mapping):
    columns = stop(0.0, HALF_OF_CAR_4).columns
    wired = without(columns, "coupler_1") | {header: sign * columns["coupler_1 [kN]"]}
    with pytest.raises(InputError, match="looks reversed") as refusal:
        analysed(tmp_path, wired, [f"coupler_1={mapping}"])
    advice = shlex.split(re.search("--column (.*), or keep", str(refusal.value))[1])
    assert groups(analysed(tmp_path, wired, advice)) == groups(analysed(tmp_path, columns))


def test_a_dynamic_brake_that_leads_the_air_is_not_learnt_as_an_offset(tmp_path):
    run = stop(0.0, HALF_OF_CAR_4)
    columns, inertia = dict(run.columns), other_train.NOMINAL + other_train.ROTATING
    slowing = 0.25 * ((run.time > 4.5) & (run.time < 6.2))  # m/s2, all from the locomotive
    columns["speed [km/h]"] = columns["speed [km/h]"] + 3.6 * np.cumsum(slowing[::-1])[::-1] / 100
    for car in range(1, 7):
        columns[f"accel_{car} [m/s2]"] = columns[f"accel_{car} [m/s2]"] - slowing
    for car in range(1, 6):
        columns[f"coupler_{car} [kN]"] = columns[f"coupler_{car} [kN]"] - slowing * inertia[car:].sum() / 1e3
    locomotive = groups(analysed(tmp_path, columns))[0]
    assert locomotive["brake_force_n"] == pytest.approx(run.mean_force(locomotive), rel=0.05)


def test_each_application_is_found(tmp_path):
    columns = {name: np.tile(values, 2) for name, values in stop(0.0, HALF_OF_CAR_4).columns.items()}
    first, second = analysed(tmp_path, columns | {"time [s]": np.arange(6800) / 100}).applications
    assert second.start - first.start == pytest.approx(34, abs=0.2)


@pytest.mark.slow
def test_a_recording_and_its_export_agree_with_the_live_estimate(tmp_path):
    exact = ["start.speed=20 km/h", "driver.0.at=2 s", "train.sensors.load_error=0"]
    ran = railhil("run", "cut-out-bogie", "--clock", "inline", "--out", "run", "--json", *sets(exact), cwd=tmp_path)
    railhil("export", "run", "--csv", "run.csv", cwd=tmp_path)
    (live,) = json.loads(ran.stdout)["stops"]
    (recorded,), (exported,) = (
        json.loads(railhil("estimate", log, "--train", "freight-6", "--json", cwd=tmp_path).stdout)["stops"]
        for log in ("run", "run.csv")
    )
    for found in (recorded, exported):
        assert [g["brake_force_n"] for g in found["cars"]] == pytest.approx(
            [g["brake_force_n"] for g in live["cars"]], rel=0.01
        )
        assert found["cars"][2]["diagnosis"] == "cut out"
    assert len(list(tmp_path.glob("runs/estimate-*/report.html"))) == 2
    text = read_log(tmp_path / "run.csv", 6, PERIOD).sensed()
    for kind in ("mdf", "mat"):
        railhil("export", "run", f"--{kind}", f"run.{kind}", cwd=tmp_path)
        binary = read_log(tmp_path / f"run.{kind}", 6, PERIOD).sensed()
        assert binary.keys() == text.keys()
        np.testing.assert_allclose(list(binary.values()), list(text.values()), rtol=1e-6, atol=1e-3)
