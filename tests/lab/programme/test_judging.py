from xml.etree import ElementTree

import pytest

from railhil_lab.programme import junit
from railhil_lab.programme.changes import changes
from railhil_lab.programme.definition import plan
from railhil_lab.programme.judging import judge
from railhil_lab.programme.running import Outcome
from railhil_lab.sweep.records import Record

PROGRAMME = """
format: 1
scenario: {train: emu-2car}
findings: {stop_distance: Stops are too long}
cases:
  dry:
  "wet \\x01<&>":
    matrix: {seed: [1, 2]}
    expect:
      stop_distance: {max: 2, times: dry}
      air_used: {max: 10 l, over: mean}
"""


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    path = tmp_path_factory.mktemp("judging") / "p.yaml"
    path.write_text(PROGRAMME)
    planned = plan(str(path))

    def summary(distances, air=(0.0, 0.0, 0.0), statuses=("passed",) * 3, unfinished=("", "", "")):
        records = {
            n: Record(sweep="", case=n, status=s, verdict="RIG FAILED: late", unfinished=u, warnings=[], metrics=m)
            for n, (d, a, s, u) in enumerate(zip(distances, air, statuses, unfinished, strict=True))
            for m in [{"stop_distance_m": d, "air_used_m3": a}]
        }
        return judge(planned, Outcome(records, 0))

    return summary


def statuses(summary):
    return [run.status for run in summary.runs]


def test_a_limit_is_a_multiple_of_the_reference(judged):
    summary = judged([100, 199, 201])
    assert statuses(summary) == ["passed", "passed", "failed"] and summary.exit_code == 1
    assert summary.findings[0].text == "Stops are too long" and "2.01" in summary.findings[0].worst
    assert judged([101, 199, 201]).exit_code == 0


def test_a_mean_is_judged_over_the_whole_set(judged):
    assert judged([1, 1, 1], air=(0, 0.004, 0.015)).passed
    assert statuses(judged([1, 1, 1], air=(0, 0.006, 0.015))) == ["passed", "failed", "failed"]


def test_nothing_passes_on_evidence_that_is_missing(judged):
    assert statuses(judged([None, 1, 1])) == ["passed", "failed", "failed"]
    assert statuses(judged([0, 0, 0])) == ["passed", "failed", "failed"]
    assert statuses(judged([1, 1, 1], air=(0, None, 0))) == ["passed", "failed", "failed"]
    assert statuses(judged([1, 1, 1], unfinished=("", "", "it never stopped"))) == ["passed", "passed", "failed"]
    broken = judged([1, 1, 1], statuses=("crashed", "passed", "passed"))
    assert statuses(broken) == ["rig failed", "failed", "failed"] and broken.exit_code == 3


def test_junit_is_well_formed_whatever_a_case_is_called(judged, tmp_path):
    junit.write(tmp_path / "j.xml", judged([100, 300, 1], statuses=("passed", "passed", "crashed")))
    root = ElementTree.parse(tmp_path / "j.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["5", "2", "1"]
    assert "<&>" in root[1].get("name")


def test_changes_tell_flips_first_and_leave_out_noise(judged, tmp_path):
    rows = changes(judged([100, 150, 190]), judged([100, 151, 210]), tmp_path)["rows"]
    assert [(row["change"], row["key"]) for row in rows] == [("now fails", None), ("now fails", "stop_distance_m")]
    rows = changes(judged([100, 150, 210]), judged([100, 170, 190]), tmp_path)["rows"]
    assert [row["change"] for row in rows] == ["now passes", "now passes", "changed"]
