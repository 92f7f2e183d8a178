"""The benchmark runs and reports. Whether its targets hold is for a quiet machine to say."""

import json

import pytest

from support.rigs import railhil


@pytest.mark.slow
def test_it_measures_the_rig_and_its_baselines(tmp_path):
    done = railhil("benchmark", "timing", "lockstep", "inline", "--seconds", 2, "--out", tmp_path, "--json")
    rows = {row["figure"]: row for row in json.loads(done.stdout)["rows"]}
    assert done.returncode == int(any(row["met"] is False for row in rows.values()))
    median = rows["Latency, median"]
    ours, bare, ratio = (float(median[key].split()[0]) for key in ("ours", "baseline", "result"))
    assert ratio == pytest.approx(ours / bare, abs=0.02)
    assert float(rows["Mean period"]["baseline"].split()[0]) > 9.9  # paced: never faster than its clock
    assert sorted(path.name for path in tmp_path.iterdir()) == ["benchmark.html", "benchmark.json"]
