import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from railhil.errors import RigError
from railhil_lab.validation.parallel import as_finished
from support.browser import chromium, opened_report

pytestmark = pytest.mark.slow

PROGRAM = Path(sys.executable).with_name("railhil")
SWEEP = [PROGRAM, "sweep", "service-stop", "--set=rate=25 Hz", "--set=name=it's <b>$x", "--jobs=1", "--json"]
SWEEP += ["--grid=actual.mass=[1, 99, 1.1]", "--random=start.speed=uniform(10 km/h, 20 km/h)", "--samples=3"]


def run(*words, **variables):
    return subprocess.run(words, capture_output=True, text=True, timeout=120, env=os.environ | variables)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    done = run(*SWEEP, "--out", folder)
    assert done.returncode == 1, done.stderr
    counts = json.loads(done.stdout)["counts"]
    assert (counts["invalid"], counts.get("passed", 0) + counts.get("failed", 0)) == (3, 6)
    return folder


def test_the_worst_case_reruns_to_the_same_digest(whole, tmp_path):
    worst = json.loads((whole / "summary.json").read_text())["worst"]
    path = f"{PROGRAM.parent}:{os.environ['PATH']}"
    done = run("sh", "-c", f'{worst["command"]} --json --out "$0"', tmp_path, PATH=path)
    assert json.loads(done.stdout)["digest"] == worst["digest"]


def test_merged_shards_equal_the_whole(whole, tmp_path):
    run(*SWEEP, "--out", tmp_path, "--shard=0/2")
    early = run(PROGRAM, "sweep", "--merge", tmp_path)
    assert early.returncode == 2 and "shard 1/2" in early.stderr
    run(*SWEEP, "--out", tmp_path, "--shard=2", JOB_COMPLETION_INDEX="1")
    assert run(PROGRAM, "sweep", "--merge", tmp_path).returncode == 1
    assert (tmp_path / "results.csv").read_bytes() == (whole / "results.csv").read_bytes()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_sweep_resumes(whole, tmp_path, number, status):
    journal = tmp_path / "cases-0-of-1.jsonl"
    with subprocess.Popen([*SWEEP, "--out", tmp_path], stderr=subprocess.PIPE, start_new_session=True) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.005)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        _, errors = process.communicate(timeout=60)  # the pipe stays open while any worker lives
    assert process.returncode == status and b"Traceback" not in errors
    kept = journal.read_bytes()
    journal.write_bytes(kept + b'{"sweep": "to')
    run(*SWEEP, "--out", tmp_path)
    assert journal.read_bytes().startswith(kept) and journal.read_bytes().count(b"\n") == 9
    assert (tmp_path / "results.csv").read_bytes() == (whole / "results.csv").read_bytes()


def test_a_process_that_dies_costs_only_its_case():
    outcomes = dict(as_finished(signal.raise_signal, [signal.SIGKILL, "no signal", signal.SIGCONT], jobs=1))
    assert [type(outcomes[index]) for index in range(3)] == [RigError, TypeError, type(None)]


def test_the_page_draws_its_plots(whole):
    with chromium() as browser, opened_report(browser, whole / "report.html") as page:
        assert page.locator(".js-plotly-plot").count() == 12
        assert "<b>$x" in page.text_content("pre")
        page.screenshot(path=whole / "page.png", full_page=True)


def test_a_users_law_runs_in_every_case_and_a_clean_sweep_exits_0(tmp_path):
    law = tmp_path / "law.py"
    law.write_text("class Law:\n    def __init__(self, *_): print('my law')\n    def step(self, state): return None\n")
    options = ["--set=rate=25 Hz", "--set=until=1 s", "--set=expect={}", "--samples=2", "--jobs=2", "--json"]
    done = run(PROGRAM, "sweep", "service-stop", *options, f"--law=estimator={law}:Law", "--out", tmp_path)
    assert (done.returncode, done.stderr.count("my law")) == (0, 2), done.stderr
    assert f"--law estimator={law}:Law" in json.loads(done.stdout)["worst"]["command"]
