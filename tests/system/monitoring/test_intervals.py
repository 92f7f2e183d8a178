"""The faults of rules_test.yml, begun with a run: their alerts must fire before a stop is over.

promtool evaluates every group at the test's interval, whatever the group says, so that interval is read from the rules.
"""

import math
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[3]
FOLDER = ROOT / "deploy/prometheus"
OPERATOR = ROOT / "k8s/components/prometheus-operator"
OPERATOR_DEFAULT = 30  # s
STOP = 20  # s; service-stop takes about 30
NOT_OF_A_RUN = "RailhilRoleMissing"  # it gives a pod 30 s to be replaced

pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="needs promtool")


def load(path):
    return yaml.safe_load(path.read_text())


def seconds(duration):
    return int(duration.removesuffix("s"))


GROUPS = load(OPERATOR / "rules.yaml")["spec"]["groups"]
SCRAPE = seconds(load(OPERATOR / "pod-monitor.yaml")["spec"]["podMetricsEndpoints"][0]["interval"])
FAULTS = [
    test
    for test in load(FOLDER / "rules_test.yml")["tests"]
    if (expected := test["promql_expr_test"][0]["exp_samples"]) and NOT_OF_A_RUN not in str(expected)
]


def begun_late(fault, interval):
    """The worst case: the run begins just after an evaluation, and its records reach the alerts one evaluation late."""
    series = []
    for each in fault["input_series"]:
        first, step = re.match(r"([\d.]+)\+([\d.]+)x", each["values"]).groups()
        per_scrape = float(step) * SCRAPE / seconds(fault["interval"])
        series.append(each | {"values": f"_ {first}+{per_scrape}x{math.ceil(STOP / SCRAPE)}"})
    check = fault["promql_expr_test"][0] | {"eval_time": f"{max(STOP - interval, 0)}s"}
    return fault | {"interval": f"{SCRAPE}s", "input_series": series, "promql_expr_test": [check]}


def promtool(interval, tests, folder):
    (folder / "rules.yml").write_text(yaml.safe_dump({"groups": GROUPS}))
    suite = {"rule_files": ["rules.yml"], "evaluation_interval": f"{interval}s", "tests": tests}
    (folder / "test.yml").write_text(yaml.safe_dump(suite))
    done = subprocess.run(["promtool", "test", "rules", "test.yml"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_alert_of_a_run_fires_within_a_stop_under_the_operator(tmp_path):
    slowest = max(seconds(group.get("interval", f"{OPERATOR_DEFAULT}s")) for group in GROUPS)
    promtool(slowest, [begun_late(fault, slowest) for fault in FAULTS], tmp_path)


def test_at_the_operators_default_interval_a_late_loop_would_raise_nothing(tmp_path):
    [fault, *_] = [begun_late(each, OPERATOR_DEFAULT) for each in FAULTS if "RailhilTicksLate" in str(each)]
    fault["promql_expr_test"][0] |= {"eval_time": f"{OPERATOR_DEFAULT + STOP}s", "exp_samples": []}
    promtool(OPERATOR_DEFAULT, [fault], tmp_path)
