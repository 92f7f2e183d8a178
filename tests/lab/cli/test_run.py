"""`railhil run` as a user starts it."""

import csv
import json
import re
import signal
import subprocess

import psutil
import pytest
import typer
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from mcap.reader import make_reader

from railhil.model.loading import load_scenario, parse_scenario
from railhil.v1.services_pb2 import GetStatusResponse
from railhil_lab.cli import app, rig
from railhil_lab.recording import Recording
from railhil_lab.scoring.result import Result
from railhil_services.runtime import link
from railhil_services.runtime.options import SERVICES
from support.rigs import COASTING, RAILHIL, SHORT_STOP, eventually, railhil, sets


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    done = railhil("run", "service-stop", "--clock", "inline", "--out", out, "--json", *sets(SHORT_STOP))
    assert (done.returncode, done.stderr) == (0, "")
    return out, json.loads(done.stdout)


def role_of(process):
    words = " ".join(process.cmdline()).split()
    return words[2] if words[:2] == ["railhil", "serve"] else None


def under_way(tmp_path, overrides):
    command = [*RAILHIL, "run", "service-stop", "--out", str(tmp_path / "out"), *sets(overrides)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert any("km/h" in line for line in process.stderr)
    children = psutil.Process(process.pid).children(recursive=True)
    assert set(map(role_of, children)) == {*SERVICES, None}
    return process, children


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_it_leaves_the_three_files(finished):
    out, summary = finished
    assert sorted(path.name for path in out.iterdir()) == ["report.html", "run.mcap", "summary.json"]
    assert json.loads((out / "summary.json").read_text()) == summary
    assert summary["metrics"]["planned_distance_m"] == pytest.approx(1.2 * 5 + 25 / (2 * 4 / 3.6), rel=0.01)
    assert summary["metrics"]["mean_tractive_force_n"] is None


def test_the_recording_opens_with_nothing_but_its_own_schemas(finished):
    out, summary = finished
    with (out / "run.mcap").open("rb") as file:
        reader = make_reader(file)
        (attachment,) = reader.iter_attachments()
        truths = list(reader.iter_messages(topics=["/truth"]))
    assert parse_scenario(attachment.data.decode()) == load_scenario("service-stop", SHORT_STOP)
    schema, _, first = truths[0]
    pool = descriptor_pool.DescriptorPool()
    for described in descriptor_pb2.FileDescriptorSet.FromString(schema.data).file:
        pool.Add(described)
    truth = message_factory.GetMessageClass(pool.FindMessageTypeByName(schema.name)).FromString(first.data)
    assert truth.speed == pytest.approx(5.0)
    assert len(truths) == summary["timing"]["ticks"]


def test_the_recording_scores_as_the_run_did(finished):
    out, summary = finished
    recording = Recording(out)
    assert Result(recording.scenario, "inline", recording.items()).summary() == summary


def test_export_writes_a_row_for_each_tick(finished, tmp_path):
    out, summary = finished
    assert railhil("export", out, "--csv", tmp_path / "run.csv").returncode == 0
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    assert len(rows) == summary["timing"]["ticks"]
    assert float(rows[0]["speed [km/h]"]) == pytest.approx(18, abs=0.1)
    assert railhil("export", out, "--csv", tmp_path / "run.csv").returncode == 2


def test_status_lists_inputs_in_the_order_of_the_axles(capsys):
    names = ["board_life", "wheel_speed_2", "wheel_speed_10"]
    rig._show(GetStatusResponse(boards=[{"name": "unit", "inputs": dict.fromkeys(sorted(names), 1.0)}]), inputs=True)
    assert [word for word in capsys.readouterr().out.split() if word in names] == names


def test_a_result_is_replaced_only_when_asked(tmp_path):
    (tmp_path / "summary.json").write_text("precious")
    arguments = "run", "service-stop", "--clock", "inline", "--out", tmp_path, "--set", "until=0.1 s"
    refused = railhil(*arguments)
    assert (refused.returncode, (tmp_path / "summary.json").read_text()) == (2, "precious")
    assert "--overwrite" in refused.stderr
    replaced = railhil(*arguments, "--overwrite")
    assert replaced.returncode == 1  # it never stopped, so it has no distance error
    assert "FAILED: distance_error" in replaced.stdout


@pytest.mark.slow
def test_two_runs_at_once_share_a_redis_and_a_folder(finished, server, tmp_path):
    command = [*RAILHIL, "run", "service-stop", "--clock", "lockstep", "--json", "--redis", server.url]
    runs = [subprocess.Popen([*command, *sets(SHORT_STOP)], stdout=subprocess.PIPE, cwd=tmp_path) for _ in range(2)]
    assert [json.loads(run.communicate()[0])["digest"] for run in runs] == [finished[1]["digest"]] * 2
    assert len(list((tmp_path / "runs").glob("*/report.html"))) == 2
    assert not list(link.client(server.url).scan_iter(_type="stream"))


def test_ctrl_c_leaves_a_recording_and_no_process(tmp_path):
    process, children = under_way(tmp_path, COASTING)
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert all(map(gone, children))
    recording = Recording(tmp_path / "out")
    result = Result(recording.scenario, "realtime", recording.items())
    assert result.ending.outcome == "aborted"
    assert result.timing["ticks"] == result.ending.ticks > 0


@pytest.mark.slow
def test_no_process_outlives_a_killed_run(tmp_path):
    process, children = under_way(tmp_path, COASTING)
    process.kill()
    process.communicate()
    assert eventually(lambda: all(map(gone, children)))


@pytest.mark.slow
def test_the_report_tells_of_a_killed_service(tmp_path):
    process, children = under_way(tmp_path, SHORT_STOP)
    next(child for child in children if role_of(child) == "deceleration").kill()
    output, _ = process.communicate(timeout=120)
    assert process.returncode == 3
    assert "the deceleration service was lost" in output
    assert "applied open loop" in (tmp_path / "out" / "report.html").read_text()


def test_the_help_has_every_command_under_one_task():
    listed = [line.split()[0] for line in railhil("--help").stdout.splitlines() if re.match(r"  [a-z]+  ", line)]
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)
