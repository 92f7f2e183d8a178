"""Our slide law's call for sand, in the loop with the twin."""

import numpy as np
import pytest

from railhil_lab.simulation import simulate
from railhil_lab.validation import sand

SHORT = ("start.speed=25 km/h", "rail.friction=0.04")


def sand_used(*overrides):
    trace = simulate("sanded-stop", overrides, 2000).trace
    return trace["truth.sand_used"], trace["truth.speed"]


def test_a_slide_gets_sand_until_the_train_has_all_but_stopped():
    used, speed = sand_used(*SHORT, "train.sanders=[{axle: 3}]")
    flowing = np.diff(used, prepend=0) > 0
    assert speed[flowing].max() > 6
    assert 0 < speed[flowing].min() < 1


@pytest.mark.parametrize("change", ["rail=dry", "control.slide.sanding=false"])
def test_no_sand_without_a_slide_or_when_switched_off(change):
    assert not sand_used(*SHORT, "until=4 s", change)[0].any()


def test_sand_runs_on_for_a_while_after_a_patch_and_then_ends():
    rail = "rail=[{condition: leaves, friction: 0.02}, {from: 20 m}]"
    used, speed = sand_used(rail, "until=14 s")
    assert used[-1] == used[-100] > 0.2
    assert speed[-1] > 5


@pytest.mark.parametrize(("direction", "sander"), [("forward", 3), ("reverse", 16)])
def test_a_spin_gets_sand(direction, sander):
    driver = f"driver=[{{at: 0 s, traction: 1, direction: {direction}}}]"
    sanders = f"train.sanders=[{{axle: {sander}, direction: {direction}}}]"
    assert sand_used("start.speed=0", driver, sanders, "until=6 s")[0][-1] > 0


@pytest.mark.slow
def test_the_calibration_holds_on_another_seed_and_the_other_arrangements_lie_between(monkeypatch):
    monkeypatch.setattr(sand, "_SEEDS", (7,))
    monkeypatch.setattr(sand, "run_cases", lambda stop, cases, _: list(map(stop, cases)))
    assert [row for row in sand.run(print).rows if not row.met] == []
