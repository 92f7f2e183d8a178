"""The built-in laws pass, and each flawed one fails for the reason that its flaw gives."""

import json

import pytest
import yaml

from railhil.model.document import read_document
from railhil.model.loading import builtins
from railhil_lab.programme.definition import plan
from railhil_lab.programme.judging import judge
from railhil_lab.programme.running import run_test
from railhil_lab.running.runner import Runner
from support import flawed_laws
from support.rigs import railhil, sets

pytestmark = pytest.mark.slow

ROLES = {"slide-protection": "slide", "brake-performance": "deceleration", "traction": "readhesion"}


@pytest.mark.parametrize(
    ("programme", "train"),
    [*((name, train) for name in list(ROLES)[:2] for train in ("emu-2car", "emu-6car")), ("traction", "eh200")],
)
def test_the_built_in_laws_pass(programme, train, tmp_path):
    done = railhil("test", programme, "--json", "--jobs=1", *sets([f"train={train}"]), cwd=tmp_path, timeout=900)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["findings"], summary["warnings"]) == (0, [], [])


@pytest.mark.parametrize(
    ("programme", "law", "case", "figure"),
    [
        ("slide-protection", "StaysReleased", "low-speed", "max_release_time_s"),
        ("slide-protection", "Sluggish", "low-speed", "max_lock_time_s"),
        ("slide-protection", "NeverHolds", "unequal-wheels-slippery", "air_used_m3"),
        ("slide-protection", "KnowsNoWear", "unequal-wheels-dry", "stop_distance_m"),
        ("slide-protection", "TrustsADeadSensor", "failed-sensor-dry", "max_vent_time_s"),
        ("slide-protection", "FollowsTheFastestWheel", "extremely-low", "max_deep_slide_time_s"),
        ("slide-protection", "DropsOutEarly", "low-speed", "max_lock_time_s"),
        ("slide-protection", "ForwardsOnly", "reverse", "flat_energy_j"),
        ("slide-protection", "TimerOverflows", "long-slide", "max_lock_time_s"),
        ("slide-protection", "NeverRefills", "sudden-change", "max_release_time_s"),
        ("slide-protection", "ForgetsRegeneration", "service-brake", "max_deep_slide_time_s"),
        ("brake-performance", "WeighsNoLoad", "service-disturbed", "distance_error_pct"),
        ("brake-performance", "Hunts", "service", "max_deceleration_mps2"),
        ("brake-performance", "LetsGoAtRest", "stop-on-a-climb", "rollback_m"),
        ("traction", "DetectsLate", "reverse", "max_spin_mps"),
        ("traction", "CutsTooDeep", "reverse", "traction_used_pct"),
    ],
)
def test_a_flawed_law_fails_for_the_right_reason(programme, law, case, figure, tmp_path):
    data = read_document(builtins("programme")[programme]).data
    references = {criterion.get("times") for criterion in data["cases"][case].get("expect", {}).values()}
    data["cases"] = {name: each for name, each in data["cases"].items() if name in (case, *references)}
    (tmp_path / "part.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    train = ["train=emu-6car"] * (law == "ForgetsRegeneration")
    planned = plan(str(tmp_path / "part.yaml"), train, laws={ROLES[programme]: f"{flawed_laws.__file__}:{law}"})
    summary = judge(planned, run_test(planned, tmp_path / "out", Runner("inline"), 1, lambda text: None))
    assert all(run.built_in_passed for run in summary.runs)
    assert figure in [finding.key for finding in summary.findings], summary.findings
