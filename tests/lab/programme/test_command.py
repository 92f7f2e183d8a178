import json
import signal
import subprocess
from pathlib import Path

import pytest

from railhil.model.loading import builtins
from support import flawed_laws
from support.browser import chromium, opened_report
from support.rigs import ANY_TIMING, RAILHIL, eventually, railhil, sets

pytestmark = [pytest.mark.slow, pytest.mark.starts_a_rig]

PROGRAMME = """
format: 1
description: It's <b>mine</b>
scenario: {train: emu-2car, start: {speed: 20 km/h}, driver: [{at: 0.2 s, brake: emergency}]}
expect: {max_lock_time: {max: 0.4 s}}
findings: {stop_distance: Stops are <i>too</i> long}
cases:
  dry:
  ../leaves <script>:
    set: {rail: {condition: leaves, friction: 0.7 * $emergency_adhesion}}
    expect: {stop_distance: {max: 2, times: dry}}
"""
FLAWED = f"--law=slide={flawed_laws.__file__}:StaysReleased"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programme")
    (folder / "p.yaml").write_text(PROGRAMME)
    assert railhil("test", "p.yaml", "--out=ours", cwd=folder).returncode == 0
    done = railhil("test", "p.yaml", "--out=theirs", "--against=ours", FLAWED, cwd=folder)
    assert done.returncode == 1 and "Stops are <i>too</i> long" in done.stdout and "now fails: 1" in done.stdout
    return folder


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_unit_stands_beside_the_built_in_law(folder):
    ours, theirs = (summary_in(folder / name)["runs"][1]["criteria"][1] for name in ("ours", "theirs"))
    assert theirs["built_in"] == ours["value"] < 2 < theirs["value"]


def test_a_run_is_repeated_from_its_scenario_with_the_same_verdict(folder):
    run = summary_in(folder / "theirs")["runs"][1]
    scenario = folder / "theirs" / run["folder"] / "scenario.json"
    again = json.loads(railhil("run", scenario, "--clock=inline", "--json", FLAWED, cwd=folder).stdout)
    assert (again["digest"], again["verdict"]) == (run["digest"], "FAILED: stop_distance")


def test_a_failed_cell_leads_to_its_plots_and_the_report_prints(folder):
    with chromium() as browser:
        with opened_report(browser, folder / "theirs" / "report.html") as page:
            assert "It's <b>mine</b>" in page.inner_text("header") and "../leaves <script>" in page.inner_text("main")
            link = page.locator(".dense td.fail > a").last.evaluate("link => link.href")
            page.emulate_media(media="print")
            page.set_viewport_size({"width": 1047, "height": 718})  # A4 across, inside its margins
            assert page.evaluate("document.documentElement.scrollWidth") <= 1047
        page = browser.new_context(offline=True).new_page()
        page.goto(link)
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        assert "FAILED: stop_distance" in page.inner_text(".verdict") and page.locator(".plot svg").count()


def test_it_resumes_after_ctrl_c_and_replaces_nothing_unasked(folder):
    words = ["test", "p.yaml", "--out=cut", "--jobs=1", "--json"]
    slow = [*words, "--set=until=200 s"]
    journal = folder / "cut" / "cases-0-of-1.jsonl"
    with subprocess.Popen([*RAILHIL, *slow], cwd=folder) as process:
        first = eventually(lambda: journal.exists() and journal.read_text())
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130 and not (folder / "cut" / "summary.json").exists()
    assert json.loads(railhil(*slow, cwd=folder).stdout)["passed"]
    assert journal.read_text().startswith(first) and journal.read_text().count("\n") == 2
    assert "holds a different test" in railhil(*words, cwd=folder).stderr
    assert json.loads(railhil(*words, "--overwrite", cwd=folder).stdout)["runs"] == summary_in(folder / "ours")["runs"]


def test_a_limit_on_timing_is_judged_like_any_other(folder):
    limits = sets(["expect.late_ticks.max=0", "expect.ticks.min=10"])
    done = railhil("test", "p.yaml", "--out=timed", *limits, cwd=folder)
    assert done.returncode == 1 and "Late ticks could not be measured" in done.stdout  # inline has no deadlines
    judged = {each["key"]: each["passed"] for each in summary_in(folder / "timed")["runs"][0]["criteria"]}
    assert judged == {"max_lock_time_s": True, "late_ticks": False, "ticks": True}


def test_a_law_that_breaks_down_is_a_failure_of_the_rig_as_in_a_run(folder):
    (folder / "law.py").write_text("class Law:\n    def __init__(self, *_): ...\n    def step(self, state): 1 / 0\n")
    done = railhil("test", "p.yaml", "--law=slide=law.py:Law", cwd=folder)
    assert done.returncode == 3 and "RIG FAILED" in done.stdout and "Traceback" not in done.stderr


def test_an_emulated_unit_takes_the_same_test_in_real_time(folder):
    patient = builtins("map")["hybrid-6car"].read_text().replace("    driver:", "    timeout: 1 s\n    driver:")
    Path(folder / "map.yaml").write_text(patient)
    assert "add --arm" in railhil("test", "p.yaml", "--io=map.yaml", cwd=folder).stderr
    wired = ["train=emu-6car", "io={map: map.yaml, emulate: true}", "source=hybrid", *ANY_TIMING]
    words = ["test", "p.yaml", "--out=wired", "--json", *sets(wired)]
    summary = json.loads(railhil(*words, cwd=folder).stdout)
    assert (summary["clock"], summary["verdict"]) == ("realtime", "PASSED: 2 of 2 cases passed")
    assert "served 8 of 24 axles" in str(summary["warnings"])
    assert (folder / "wired" / summary["runs"][1]["folder"] / "run.mcap").is_file()
    assert "holds a finished test" in railhil(*words, cwd=folder).stderr


def test_a_running_rig_takes_the_same_test(folder, bench):
    words = ["test", "p.yaml", "--clock=lockstep", "--json", "--rig", bench.cluster.address]
    runs = json.loads(railhil(*words, cwd=folder).stdout)["runs"]
    assert [run["digest"] for run in runs] == [run["digest"] for run in summary_in(folder / "ours")["runs"]]
