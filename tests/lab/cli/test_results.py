"""Scoring a recording again, and output that nobody reads."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from railhil.model.loading import load_scenario
from railhil_lab.cli import app
from railhil_lab.running.runner import Runner
from railhil_services.recorder.forecast import lack_of_room
from support.rigs import RAILHIL, SHORT_STOP, sets

RELEASED = Path(__file__).parents[2] / "released" / "format-1"


def report(*words):
    return CliRunner().invoke(app, ["report", *map(str, words)], catch_exceptions=False)


def unread(*words):
    """The exit status, with both outputs going to a pipe that is already closed."""
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        return subprocess.run([*RAILHIL, *map(str, words)], stdout=pipe, stderr=pipe, timeout=240).returncode


def test_report_scores_as_the_run_did_and_exits_as_it_did(tmp_path):
    result, _ = Runner("inline").run(load_scenario("service-stop", ["until=0.5 s"]), tmp_path)
    before = {name: (tmp_path / name).read_bytes() for name in ("run.mcap", "summary.json")}
    for name in ("summary.json", "report.html"):
        (tmp_path / name).unlink()
    done = report(tmp_path)
    assert (done.exit_code, result.verdict in done.stdout) == (1, True)
    assert report(tmp_path / "run.mcap").exit_code == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "run.mcap", "summary.json"]
    assert {name: (tmp_path / name).read_bytes() for name in before} == before


def test_report_fails_a_cut_recording_and_keeps_it_and_the_earlier_summary(tmp_path):
    cut = (RELEASED / "run.mcap").read_bytes()[:40_000]
    (tmp_path / "run.mcap").write_bytes(cut)
    shutil.copy(RELEASED / "summary.json", tmp_path)
    done = report(tmp_path, "--json")
    assert (done.exit_code, json.loads(done.stdout)["passed"]) == (3, False)
    assert (tmp_path / "run.mcap").read_bytes() == cut
    assert (tmp_path / "summary.earlier.json").read_bytes() == (RELEASED / "summary.json").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("options", [("--clock", "inline", "--json"), ("--clock", "lockstep")])
def test_a_run_finishes_although_nobody_reads_it(options, tmp_path):
    assert unread("run", "service-stop", "--out", tmp_path, *options, *sets(SHORT_STOP)) == 0
    assert json.loads((tmp_path / "summary.json").read_text())["outcome"] == "stopped"


@pytest.mark.parametrize(("command", "status"), [("--help", 0), ("list", 0), ("check no-such-file", 2)])
def test_a_closed_pipe_leaves_a_command_its_own_status(command, status):
    assert unread(*command.split()) == status


@pytest.mark.parametrize("name", ["service-stop", "freight-emergency"])
def test_the_forecast_is_near_the_size_of_a_real_recording(name, tmp_path, monkeypatch):
    scenario = load_scenario(name, ["until=4 s"])
    Runner("inline").run(scenario, tmp_path)
    size = (tmp_path / "run.mcap").stat().st_size
    assert not lack_of_room(scenario, tmp_path, limit=size * 3)
    assert "recordings limit" in lack_of_room(scenario, tmp_path, limit=size * 0.8)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=size * 0.8))
    assert "that are free" in lack_of_room(scenario, tmp_path)
