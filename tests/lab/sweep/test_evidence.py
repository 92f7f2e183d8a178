"""A sweep's verdict and statistics say what they leave out."""

import csv
import json
import math
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from railhil.errors import InputError
from railhil_lab.cli import app
from railhil_lab.sweep import journal, page, results, running
from railhil_lab.sweep.definition import Sweep, define
from railhil_lab.sweep.parameters import grid
from railhil_lab.sweep.records import Record, ranking

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def sweep():
    return define("service-stop", (), (), (), 4, 1)


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Of a sweep that the first release stored after one of its two cases."""
    shutil.copytree(HERE.parents[1] / "released/format-1", tmp_path / "released/format-1")
    monkeypatch.chdir(shutil.copytree(HERE / "format-1", tmp_path / "sweep/format-1"))


def record(sweep, case, status="passed", distance=100.0, warnings=()):
    metrics = {"stop_distance_m": distance}
    return Record(sweep=sweep.fingerprint, case=case, status=status, verdict="", metrics=metrics, warnings=warnings)


def test_figures_that_were_not_measured_are_counted_and_rank_first(sweep):
    records = [record(sweep, 0), record(sweep, 1, distance=math.nan), record(sweep, 2, "failed", None)]
    records.append(record(sweep, 3, "crashed", None))
    summary = results.summarise(sweep, records, ranking("stop_distance"))
    spread = summary["figures"]["stop_distance_m"]
    assert (spread["count"], spread["missing"], spread["mean"], summary["worst"]["case"]) == (1, 3, 100.0, 2)
    assert summary["warnings"] == [
        "Case 3 did not run, and no statistic holds it",
        "2 cases (1, 2) did not measure stop_distance_m, so the statistics leave that out",
    ]
    assert "No case measured stop_error_m" in str(results.summarise(sweep, records, ranking(None), "stop_error"))


def test_runs_warnings_reach_the_summary_the_csv_and_the_page(sweep, tmp_path):
    records = [record(sweep, n, warnings=[f"rolled <back> by {n}.5 m"] * (n % 2)) for n in range(4)]
    summary = results.summarise(sweep, records, ranking(None))
    assert summary["warnings"] == ["2 cases (1, 3), as in the first: rolled <back> by 1.5 m"]
    results.write_csv(tmp_path / "r.csv", sweep, records)
    assert list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))[3]["warnings"].endswith("3.5 m")
    page.write(tmp_path / "r.html", sweep, records, summary, ranking(None), None)
    assert "as in the first: rolled &lt;back&gt;" in (tmp_path / "r.html").read_text()


def test_a_shard_is_not_the_sweep(sweep):
    part, empty = (results.summarise(sweep, records, ranking(None)) for records in ([record(sweep, 0)], []))
    assert not part["complete"] and "1 of the sweep's 4 cases" in part["warnings"][0]
    assert not empty["passed"] and "PASSED" not in empty["verdict"]


@pytest.mark.parametrize("statuses", [("passed", "failed"), ("failed", "passed"), ("crashed", "failed", "passed")])
def test_a_pass_in_one_folder_hides_no_failure_in_another(sweep, tmp_path, statuses):
    for status in statuses:
        journal.claim(tmp_path / status, sweep)
        with journal.appending(tmp_path / status, sweep, journal.Shard()) as append:
            append(record(sweep, 0, status))
    (kept,) = journal.records_in([tmp_path / status for status in statuses], sweep).values()
    assert kept.status == "failed" and "run twice" in kept.warnings[0]


def test_a_sweep_that_could_never_end_is_refused():
    with pytest.raises(InputError, match="until: never"):
        define("service-stop", ["until=never"], (), (), 2, 1)


def test_a_stored_sweep_is_still_the_same_sweep_until_a_newer_key_is_set(copy):
    stored = journal.definition_in(Path("stored"), Sweep)
    assert define("stop.yaml", (), (), [grid("rail=[dry, wet]")], None, 1) == stored
    Path("stop.yaml").write_text(Path("stop.yaml").read_text() + "timing: {failed_above: 9 percent}\n")
    assert define("stop.yaml", (), (), [grid("rail=[dry, wet]")], None, 1) != stored


@pytest.mark.slow
def test_a_stored_sweep_resumes(copy):
    words = ["sweep", "stop.yaml", "--grid=rail=[dry, wet]", "--out=stored", "--json", f"--jobs={10**30}"]
    summary = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert summary["counts"] == {"passed": 2} and "Case 0 ran on an earlier railhil" in str(summary["warnings"])
    assert Path("stored/cases-0-of-1.jsonl").read_text().count("\n") == 1


@pytest.mark.slow
def test_a_file_that_is_edited_in_mid_sweep_spoils_no_case(copy):
    sweep = define("stop.yaml", (), (), (), 3, 1)

    def edit(progress):
        if progress.startswith("2 of"):
            Path("stop.yaml").write_text(Path("stop.yaml").read_text().replace("50 m", "1 m"))

    with pytest.raises(InputError, match="changed during the sweep"):
        running.run_shard(sweep, journal.Shard(), Path("out"), 1, edit, lambda: False)
    assert {case: kept.status for case, kept in journal.records_in([Path("out")], sweep).items()} == {0: "passed"}


def test_a_case_keeps_its_runs_warnings():
    changes = ["rate=25 Hz", "rail=leaves", "control.slide.law=off", "until=8 s", "expect={}"]
    warnings = running._run_case(define("service-stop", [*changes, "train=emu-2car"], (), (), 1, 1), 0).warnings
    assert "lock" in warnings[0] and warnings[-1] == "the scenario expects nothing"
