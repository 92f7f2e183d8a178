"""Names, units, instances, steps and parameters, on single ticks."""

import json

import numpy as np
import pytest
from fmpy.model_description import ModelVariable
from typer.testing import CliRunner

from railhil.control.law import WrongAnswer
from railhil.errors import InputError
from railhil.fmu.bound import BoundFmu
from railhil.fmu.fitting import Fitting
from railhil.fmu.values import parameter_values
from railhil.frames import Demand
from railhil.model.control import SlideSettings
from railhil.model.layout import Layout
from railhil.model.loading import load_train
from railhil_lab.cli import app
from support.fmus import RULE, RULE_MEMBERS, altered, law_and_state, made, redescribed

FOREIGN = """
double v[AXLES]; /* input, km/h */
double vref; /* input */
int enable; /* input */
double limit; /* parameter, km/h, 3.6 */
int mv; /* output */
"""
FOREIGN_RULE = "unit->mv = unit->enable && unit->vref - fmin(unit->v[0], unit->v[1]) > unit->limit ? 7 : 0;"
BINDING = {
    "format": 1,
    "fmu": "foreign.fmu",
    "instances": "bogie",
    "inputs": {"v": "wheel_speed", "vref": {"signal": "reference_speed", "unit": "km/h"}, "enable": 1},
    "outputs": {"mv": {"signal": "valve", "codes": {0: "apply", 7: "vent"}}},
}
CLOCKED = "double speed; /* input */\ndouble slide_degree[2]; /* output */\nint valve; /* output */\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmus")
    made(folder / "foreign.fmu", FOREIGN, FOREIGN_RULE, axles=2)
    made(folder / "rule.fmu", RULE_MEMBERS, RULE, version=3)
    # It shows the time and the number of its steps, which it counts in a global as Simulink's code would.
    counting = "static int steps; unit->valve = 1; unit->slide_degree[0] = time; unit->slide_degree[1] = ++steps;"
    made(folder / "clock.fmu", CLOCKED, counting, step=0.002)
    return folder


def bound(folder, **changes):
    (folder / "b.json").write_text(json.dumps(BINDING | changes))
    return folder / "b.json"


def fitted(name, train="emu-2car", role="slide"):
    return Fitting(BoundFmu(str(name), role), Layout(load_train(train)), 0.01, None)


def test_a_binding_maps_names_units_and_codes_for_each_bogie(folder):
    law, state = law_and_state(bound(folder, parameters={"limit": "2 m/s"}))
    state.sensors.wheel_speed[[0, 5]] = 8.1, 7.9
    command = law.step(state)
    assert command.valve.tolist() == [1, 1, 1, 1, 3, 3, 1, 1]
    assert command.regeneration_share.tolist() == [1] * 8 and not command.slide_degree.any() and not command.sand
    law.tune(SlideSettings(parameters={"limit": 6.5}))  # a bare number is in the FMU's km/h
    assert law.step(state).valve.tolist() == [3, 3, 1, 1, 3, 3, 1, 1]


def test_an_unknown_code_is_never_taken_for_apply(folder):
    law, state = law_and_state(bound(folder, outputs={"mv": "valve"}))
    with pytest.raises(WrongAnswer, match="mv is 0, and should be 1"):
        law.step(state)


def test_a_unit_that_the_fmu_defines_is_converted_with_its_offset(folder, tmp_path):
    defined = '<Unit name="odd"><BaseUnit m="1" s="-1" factor="0.5" offset="-2"/></Unit><Unit name="m/s"'
    pairs = ('<Unit name="m/s"', defined), ('0" unit="m/s"', '0" unit="odd"')
    law, state = law_and_state(redescribed(folder / "rule.fmu", tmp_path / "odd.fmu", *pairs))
    state.sensors.wheel_speed[:2] = 2.4, 2.6  # which it reads as 8.8 and 9.2, against 10
    assert law.step(state).valve[:3].tolist() == [3, 2, 1]


@pytest.mark.parametrize(
    ("step", "counts"), [(None, [5, 10, 15, 20]), ("30 ms", [1, 1, 1, 2]), ("4 ms", [3, 5, 8, 10])]
)
def test_its_own_step_gives_sub_steps_or_held_outputs(folder, step, counts):
    law, state = law_and_state(bound(folder, fmu="clock.fmu", instances="train", inputs=None, outputs=None, step=step))
    assert [law.step(state).slide_degree[1] for _ in counts] == counts
    assert ("do not divide evenly" in str(law.events)) == (step == "4 ms")


def test_time_is_a_product_and_each_run_starts_afresh(folder):
    for ticks in (3000, 1):
        law, state = law_and_state(folder / "clock.fmu")
        time, steps = [law.step(state) for _ in range(ticks)][-1].slide_degree
        assert (time, steps) == ((5 * ticks - 1) * 0.002, 5 * ticks)


def test_instances_do_not_share_their_globals(folder):
    outputs = {"slide_degree_1": None, "slide_degree_2": "slide_degree"}
    law, state = law_and_state(bound(folder, fmu="clock.fmu", instances="car", inputs=None, outputs=outputs))
    assert law.step(state).slide_degree.tolist() == [5, 5]


def test_the_other_roles_and_the_drivers_demand(tmp_path):
    members = """double brake_demand; /* input, km/h/s */\ndouble traction_demand; /* input, % */
        double cylinder_demand; /* output, bar */\ndouble traction_torque[AXLES]; /* output, kN.m */"""
    body = "unit->cylinder_demand = unit->brake_demand; unit->traction_torque[2] = unit->traction_demand / 100;"
    both = made(tmp_path / "both.fmu", members, body, version=3)
    brake, state = law_and_state(both, "deceleration")
    state.demand = Demand(brake=0.5)
    command = brake.step(state)
    assert command.cylinder_demand == pytest.approx([1.8e5] * 8) and not command.regeneration_torque.any()
    drive, state = law_and_state(both, "readhesion")
    state.demand = Demand(traction=0.5, reverse=True)
    assert drive.step(state).traction_torque == pytest.approx(-500 * np.eye(8)[2])


def test_an_array_is_sized_to_the_train_by_its_structural_parameter(folder, tmp_path):
    size = '<UInt64 name="n" valueReference="9" causality="structuralParameter" variability="fixed" start="2"/>'
    pairs = ('<Dimension start="8"', '<Dimension valueReference="9"'), ("</ModelVariables>", f"{size}</ModelVariables>")
    fitting = fitted(redescribed(folder / "rule.fmu", tmp_path / "sized.fmu", *pairs), "emu-6car")
    assert len(fitting.outputs) == 24 and fitting.settings[0][0][:4] == ("UInt64", 9, [24], True)


def test_axles_that_it_leaves_out_are_told(folder):
    assert (
        "Axles 9, 10, 11, 12, 13 and 11 more have no slide protection"
        in fitted(folder / "rule.fmu", "emu-6car").warnings[0]
    )
    with pytest.raises(InputError, match="would have no service brake"):
        fitted(bound(folder, instances="train", outputs={"mv": "cylinder_demand_1"}), role="deceleration")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"inputs": {"vreff": "speed"}}, "inputs.vreff: the FMU has no such input; did you mean 'vref'"),
        ({"inputs": {"vref": "referenc_speed"}}, "did you mean 'reference_speed'"),
        ({"inputs": {"v": "cylinder_pressure"}}, "'km/h' is the wrong kind of unit for cylinder_pressure"),
        ({"inputs": {"vref": "wheel_speed"}}, "is one value, and bogie 1 has 2 axles"),
        ({"inputs": {"vref": "wheel_speed_0"}}, "count from 1"),
        ({"inputs": {"vref": "reservoir_pressure"}}, "the train has no `air_supply`"),
        ({"inputs": {}}, "none of the FMU's inputs is connected"),
        ({"instances": "axle"}, "needs axle 2, and axle 1 has 1 axle"),
        ({"outputs": {"mv": "sand"}}, "no output for valve"),
        ({"parameters": {"limt": 1}}, "did you mean 'limit'"),
        ({"parameters": {"limit": "3 kg"}}, "wrong kind of unit"),
        ({"fmu": "gone.fmu"}, "gone.fmu: no such file"),
    ],
)
def test_a_bad_binding_is_refused_with_its_place(folder, changes, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        fitted(bound(folder, **changes))
    assert "b.json" in str(refusal.value)


def test_a_draft_is_checked_once_it_is_filled_in(folder, tmp_path):
    def railhil(*words):
        return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).output

    railhil("new", "binding", tmp_path / "rule.yaml", "--from", folder / "rule.fmu")
    assert "a valid slide FMU for emu-2car" in railhil("check", tmp_path / "rule.yaml", "--set=train=emu-2car")
    railhil("new", "binding", draft := tmp_path / "foreign.yaml", "--from", folder / "foreign.fmu")
    text = draft.read_text().replace("  v: ", "  v: wheel_speed").replace("  mv: ", "  mv: valve")
    draft.write_text(text.replace("# train:", "train:").replace("instances: train", "instances: bogie"))
    assert "runs as 4 instances" in railhil("check", draft)


def windows_only(files):
    for name in [name for name in files if name.startswith("binaries/")]:
        files["binaries/win64/unit.dll"] = files.pop(name)


@pytest.mark.parametrize("name", ["clock.fmu", "rule.fmu"])
def test_with_only_windows_binaries_it_is_built_from_its_sources(folder, tmp_path, monkeypatch, name):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    law, state = law_and_state(altered(folder / name, tmp_path / name, windows_only))
    assert law.step(state).valve.tolist() == [1] * 8


def without_sources(files):
    windows_only(files)
    for name in [name for name in files if name.startswith("sources/")]:
        del files[name]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (without_sources, "has binaries only for win64, and no sources"),
        (lambda files: windows_only(files) or files.update({"sources/controller.c": "?"}), "do not compile"),
        (lambda files: files.update({"../escaped": ""}), "points outside the archive"),
        (lambda files: files.update({"resources\\..\\..\\escaped": ""}), "points outside the archive"),
        (lambda files: files.update({"/escaped": ""}), "points outside the archive"),
        (lambda files: files.pop("modelDescription.xml"), "has no modelDescription.xml"),
        (lambda files: files.update({"modelDescription.xml": "<fmi"}), "cannot be read"),
        (lambda files: files.update({"binaries/linux64/clock.so": "not code"}), "cannot be loaded"),
    ],
)
def test_an_archive_that_cannot_be_used_is_refused(folder, tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        law_and_state(altered(folder / "clock.fmu", tmp_path / "bad.fmu", change))


@pytest.mark.parametrize("damage", [lambda whole: whole[:-200], lambda whole: whole[:1500] + bytes(40) + whole[1540:]])
def test_a_damaged_archive_is_refused(folder, tmp_path, damage):
    (tmp_path / "bad.fmu").write_bytes(damage((folder / "clock.fmu").read_bytes()))
    with pytest.raises(InputError, match="is damaged"):
        BoundFmu(str(tmp_path / "bad.fmu"))


def test_one_that_fails_validation_runs_with_a_warning(folder, tmp_path):
    law, state = law_and_state(
        redescribed(folder / "clock.fmu", tmp_path / "odd.fmu", ("modelName=", 'odd="1" modelName='))
    )
    assert law.step(state).valve[0] == 1 and "does not pass validation" in law.events[1].text


def test_text_that_was_read_as_a_number_is_refused_and_not_respelt():
    text = ModelVariable(name="serial", type="String")
    assert parameter_values(text, "0012", 1) == ["0012"]
    with pytest.raises(ValueError, match="in quotes"):
        parameter_values(text, 12, 1)


def test_only_a_tunable_parameter_is_tuned(folder, tmp_path):
    law, _ = law_and_state(redescribed(folder / "rule.fmu", tmp_path / "fixed.fmu", ('"tunable"', '"fixed"')))
    with pytest.raises(InputError, match="is not tunable"):
        law.tune(SlideSettings(parameters={"limit": 2}))
