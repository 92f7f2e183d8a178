"""The fitted train file, and what its keys do."""

import numpy as np
import pytest

from railhil.errors import InputError
from railhil.model.layout import Layout
from railhil.model.loading import builtins, load_scenario, load_train, read_reference
from railhil.model.train import Train
from railhil_lab.calibration.calibrating import Calibration, Fitted
from railhil_lab.calibration.parameters import parameters_of
from railhil_lab.calibration.train_file import check_target, fitted_text
from railhil_twin import Twin

ODD = """\
# Our unit, as weighed
format: 1
name: "1e3"
description: "No. #7: 'quoted', \\u00e9\\u65e5"   # from the depot
vehicles:
  007: &car
    mass: 40,5 t   # weighed
    brake: {lag: 0.5 s}   # a guess
  a.b: {<<: *car, length: 18 m}
formation: ['007', {vehicle: a.b, count: 2}]
# the end
"""
VALUES = {"friction": 0.9, "lag": 0.8, "car_1": 1.1, "cars_2_3": 0.95, "resistance_constant": 0.02}


def refitted(source, folder, values, doubts=()):
    document = read_reference("train", str(source), folder)
    train = document.validate(Train)
    parameters = parameters_of(train, np.arange(len(train.cars) - 1) == 0)
    fitted = [Fitted(each, v, 0.9 * v, 1.1 * v) for each in parameters if (v := values.get(each.name))]
    path = folder / "fitted.yaml"
    path.write_text(
        fitted_text(document, Calibration(fitted, [], [], [], list(doubts)), ["a\nb.csv"]), encoding="utf-8"
    )
    return path


def test_fitted_values_are_marked_and_every_other_value_and_comment_is_kept(tmp_path):
    (tmp_path / "odd.yaml").write_text(ODD)
    path = refitted("odd.yaml", tmp_path, VALUES, ["it rained"])
    before, after, text = load_train(tmp_path / "odd.yaml"), load_train(path), path.read_text(encoding="utf-8")
    assert (after.name, after.description, after.formation) == (before.name, before.description, before.formation)
    assert [(car.mass, car.length, car.brake.lag) for car in after.cars] == [(40500, 20, 0.8), *[(40500, 18, 0.8)] * 2]
    assert after.cars[0].resistance.constant == pytest.approx(0.02)
    assert after.brake_as_tested.cars == {1: 1.1, 2: 0.95, 3: 0.95}
    assert after.fitted["vehicles.007.brake.lag"].high == "0.88 s"
    assert "lag: 0.8 s  # fitted: 0.72 s to 0.88 s; it was 0.5 s" in text
    assert all(
        f"# {said}" in text for said in ("Our unit, as weighed", "from the depot", "weighed", "a guess", "the end")
    )
    assert "it rained" in after.assumed[0]
    assert Train.model_validate_json(after.to_json()) == after

    again = load_train(refitted(path, tmp_path, {"friction": 0.7}))
    assert (again.brake_as_tested.friction, again.fitted["brake_as_tested.friction"].high) == (0.7, 0.77)
    assert (again.vehicles, set(again.fitted)) == (after.vehicles, set(after.fitted))


@pytest.mark.parametrize("name", builtins("train"))
def test_a_built_in_train_changes_only_in_what_was_fitted(tmp_path, name):
    after = load_train(refitted(name, tmp_path, {"friction": 0.9}))
    assert after.model_copy(update={"brake_as_tested": None, "fitted": None}) == load_train(name)


def test_an_input_is_never_replaced_and_another_file_only_when_asked(tmp_path):
    train, link, other = tmp_path / "train.yaml", tmp_path / "link.yaml", tmp_path / "other.yaml"
    train.touch(), other.touch(), link.symlink_to(train)
    for target, cause in ((train, "inputs"), (link, "inputs"), (tmp_path, "folder"), (other / "a.yaml", "directory")):
        with pytest.raises(InputError, match=cause):
            check_target(target, [train], overwrite=True)
    with pytest.raises(InputError, match="--overwrite"):
        check_target(other, [train], overwrite=False)


def test_the_twin_brakes_as_tested_while_the_design_stays():
    def forces(tested, speed, pressure):
        overrides = [f"start.speed={speed} km/h", f"train.brake_as_tested={tested}", "actual.brake_friction=1"]
        scenario = load_scenario("service-stop", overrides)
        twin = Twin(scenario)
        twin.impose(np.full(twin.layout.axles, pressure))
        twin.step(twin.layout.released())
        design = Layout(scenario.train).brake_force(np.full(twin.layout.axles, pressure), speed / 3.6)
        return twin.truth.brake_force / design

    assert forces("{friction: 0.8, cars: {1: 0.5}}", 60, 350e3) == pytest.approx([0.4] * 4 + [0.8] * 20, rel=0.002)
    assert forces("{speed_slope: -0.2}", 120, 350e3) == pytest.approx(0.8, rel=0.002)
    assert forces("{low_speed_rise: 0.3}", 20, 350e3) == pytest.approx(1.1, rel=0.002)
    assert forces("{force_slope: 0.2}", 60, 210e3) == pytest.approx(0.9, rel=0.002)
    assert forces("{spring_pressure: 50 kPa}", 60, 100e3) == pytest.approx(0.5 * 350 / 300, rel=0.002)
