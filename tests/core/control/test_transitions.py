"""The jerk limit, retuning, and taking over in mid-stop."""

import numpy as np
import pytest

from railhil.control.deceleration import DecelerationController
from railhil.model.control import DecelerationSettings
from support.stops import KMH, between, brake, deceleration, fault, overrides, run, stop, term

DEMAND = 4.0 * KMH


@pytest.mark.parametrize("law", ["open", "pi", "profile"])
def test_the_jerk_limit_holds_on_application_and_release(law):
    driver = [brake(0, 4), brake(3, "release")]
    result = stop(law=law, driver=driver, until="5 s", control__deceleration__jerk_limit="0.5 m/s3")
    jerk = np.diff(term(result, "effort")) / 0.01
    assert (jerk.min(), jerk.max()) == pytest.approx((-0.5, 0.5))
    felt = deceleration(result)[10::50]
    assert np.abs(np.diff(felt)).max() / 0.5 < 0.55


@pytest.mark.parametrize(
    ("law", "change"),
    [
        ("pi", {"response_time": "0.4 s"}),
        ("profile", {"response_time": "3 s"}),
        ("pi", {"law": "profile"}),
        ("profile", {"law": "pi"}),
        ("profile", {"regeneration": False}),
    ],
)
def test_retuning_in_mid_stop_is_bumpless(monkeypatch, law, change):
    step = DecelerationController.step
    # Weak shoes on air alone keep the laws' efforts far apart.
    faults = [] if "regeneration" in change else [fault(0, regeneration="lost")]
    friction = 0.8 if faults else 1.0

    def retuning_step(controller, state):
        if state.tick == 700:
            controller.tune(DecelerationSettings.model_validate({"law": law} | change))
        return step(controller, state)

    monkeypatch.setattr(DecelerationController, "step", retuning_step)
    result = run(overrides(law=law, speed=70, at=0, friction=friction, faults=faults, until="10 s"))
    felt = deceleration(result)[between(result, 6.9, 10)]
    assert np.abs(felt - felt[0]).max() < 0.06 * DEMAND
    if not faults:
        regeneration = result.trace["actuation.applied.regeneration_torque"].sum(axis=1)
        assert regeneration[-1] < 0.01 * regeneration[690]


@pytest.mark.parametrize("law", ["pi", "profile"])
def test_a_restored_service_continues_from_what_is_applied(law):
    faults = [fault(2, service_lost="deceleration"), fault(5, service_restored="deceleration")]
    result = stop(law=law, at=0, friction=0.85, faults=faults, until="10 s")
    assert result.metrics["fallback_time_s"] == pytest.approx(3, abs=0.1)
    felt = deceleration(result)[between(result, 4.9, 10)]
    assert felt[0] < 0.92 * DEMAND
    assert felt.min() > felt[0] - 0.05 * DEMAND
    assert felt.max() < 1.15 * DEMAND
    assert felt[-1] == pytest.approx(DEMAND, rel=0.06)


def test_a_new_controller_continues_from_what_is_applied():
    result = stop(at=0, until="6 s")
    state = result.trace.ticks[-1].state
    command = DecelerationController(result.layout, 0.01, DecelerationSettings()).step(state)
    assert command.regeneration_torque.sum() == pytest.approx(state.applied.regeneration_torque.sum(), rel=0.03)
    assert command.terms["effort"] == pytest.approx(term(result, "effort")[-1], rel=0.03)
