import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from railhil_services.runtime.metrics import PERIODS
from railhil_services.runtime.options import SERVICES

ROOT = Path(__file__).parents[3]
FOLDER = ROOT / "deploy/prometheus"
MANUAL = (ROOT / "docs/monitoring.md").read_text()


def load(name):
    return yaml.safe_load((FOLDER / name).read_text())


ALERTS = {rule["alert"]: rule for group in load("rules.yml")["groups"] for rule in group["rules"] if "alert" in rule}


@pytest.mark.skipif(not shutil.which("promtool"), reason="needs promtool")
@pytest.mark.parametrize("command", ["check config prometheus.yml", "test rules rules_test.yml"])
def test_promtool_passes(command):
    done = subprocess.run(["promtool", *command.split()], cwd=FOLDER, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_alert_fires_in_a_promtool_test():
    checks = [check for test in load("rules_test.yml")["tests"] for check in test["promql_expr_test"]]
    expected = " ".join(sample["labels"] for check in checks for sample in check["exp_samples"])
    assert set(re.findall(r'alertname="(\w+)"', expected)) == set(ALERTS)


def test_every_alert_names_its_rig_says_what_to_do_and_is_in_the_manual():
    for name, rule in ALERTS.items():
        assert "$labels.rig" in rule["annotations"]["summary"], name
        assert rule["annotations"]["action"], name
        assert f"| `{name.removeprefix('Railhil')}` |" in MANUAL


def test_every_role_is_scraped_and_counted():
    (job,) = load("prometheus.yml")["scrape_configs"]
    targets = {entry["labels"]["role"]: entry["targets"] for entry in job["static_configs"]}
    assert targets == {role: [f"{role}:9100"] for role in SERVICES}
    assert ALERTS["RailhilRoleMissing"]["expr"].endswith(f"< {len(SERVICES)}")


def test_the_manual_and_the_rules_name_the_metrics_that_exist():
    source = "".join(path.read_text() for path in (ROOT / "services").rglob("*.py"))
    declared = re.findall(r'metrics\.(gauge|counter|histogram)\(\s*"(\w+)"', source)
    names = {f"railhil_{name}_total" if kind == "counter" else f"railhil_{name}" for kind, name in declared}
    assert set(re.findall(r"`(railhil_\w+)", MANUAL)) == names
    used = re.findall(r"(?<!:)railhil_\w+", (FOLDER / "rules.yml").read_text())
    assert {re.sub("_(bucket|sum|count)$", "", name) for name in used} <= names


def test_no_bucket_is_so_wide_that_a_steady_period_looks_irregular():
    for rate in range(20, 2001):
        assert min(edge for edge in PERIODS if edge >= 1 / rate) < 1.5 / rate, rate
