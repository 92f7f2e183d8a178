"""The engine of `railhil validate`."""

import json

import pytest

from railhil.errors import InputError
from railhil_lab import validation
from railhil_lab.validation import deceleration
from railhil_lab.validation.findings import Findings, Row
from railhil_lab.validation.parallel import run_cases


def test_a_miss_fails_the_page_and_the_data(tmp_path, monkeypatch):
    rows = [
        Row("a", "<b>missed</b>", "1", "2", "1", "validation", False),
        Row("a", "x", "", "3", "", "calibration", None),
    ]
    monkeypatch.setattr(validation, "METHODS", {"a": lambda _: Findings(rows, [], []), "left out": None})
    assert validation.validate(tmp_path, ["a"], print) == rows
    data = json.loads((tmp_path / "validation.json").read_text())
    assert not data["passed"]
    assert [row["met"] for row in data["rows"]] == [False, None]
    page = (tmp_path / "validation.html").read_text()
    assert "FAILED: 0 of 1 targets met" in page
    assert "<b>missed</b>" not in page


def test_an_unknown_method_suggests_the_near_one(tmp_path):
    with pytest.raises(InputError, match="'deceleration'"):
        validation.validate(tmp_path, ["decelration"], print)


def test_cases_come_back_in_order():
    said = []
    assert run_cases(abs, [-3, 1, -2], said.append) == [3, 1, 2]
    assert said[-1] == "3 of 3 runs"


@pytest.mark.slow
def test_the_deceleration_experiment_runs_in_its_hardest_conditions(tmp_path, monkeypatch):
    monkeypatch.setattr(deceleration, "_conditions", lambda: [deceleration.Conditions(70, 25, "dry", False)])
    rows = validation.validate(tmp_path, ["deceleration"], print)
    assert [row.met for row in rows] == [None, True, True, True]
    runs = json.loads((tmp_path / "validation.json").read_text())["runs"]["deceleration"]
    assert {run["law"]: abs(run["distance_error_pct"]) > 15 for run in runs} == {
        "open": True,
        "pi": False,
        "profile": False,
    }
