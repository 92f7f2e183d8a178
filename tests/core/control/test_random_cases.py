"""The invariants, on scenarios drawn at random. RAILHIL_CASES=2000 runs the long form."""

import json
import os

import pytest

from railhil_lab.simulation import simulate
from support.invariants import complaints
from support.random_cases import case

CASES = int(os.environ.get("RAILHIL_CASES", 120))
QUICK = 12
# Each of these once led the odometry astray, most of them with every measured wheel driven.
HARD = (185, 477, 848, 1315, 1403, 1412, 1512, 1673, 1845, 1879, 1936, 2506, 3237, 3851)
SEEDS = sorted({*range(CASES), *HARD})


@pytest.mark.parametrize("seed", [pytest.param(n, marks=pytest.mark.slow if n >= QUICK else ()) for n in SEEDS])
def test_the_invariants_hold(seed, tmp_path):
    hold_in(case(seed), tmp_path)


def test_without_accelerometers_a_wheel_that_its_brake_holds_back_is_not_the_reference(tmp_path):
    pulling_through_the_brake = case(380)
    pulling_through_the_brake["train"]["sensors"] = {"accelerometers": []}
    hold_in(pulling_through_the_brake, tmp_path)


def hold_in(scenario, folder):
    path = folder / "case.json"
    path.write_text(json.dumps(scenario))
    assert complaints(simulate(path, keep=10_000)) == [], f"to see it: railhil run {path} --clock inline"
