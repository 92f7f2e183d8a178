"""The benchmark runs and reports. Whether its targets hold is for a quiet machine to say."""

import json

import numpy as np
import pytest

from railhil_lab.benchmark.kilohertz import reaction_times
from support.rigs import railhil


def test_a_reaction_is_timed_from_each_dip_and_one_that_never_comes_is_infinite():
    speeds, valves = np.array([9, 0, 0, 9, 9, 0, 0, 9, 0, 0.0]), np.array([1, 1, 3, 2, 1, 1, 1, 3, 3, 3.0])
    assert reaction_times(speeds, valves, np.arange(10.0)).tolist() == [1, 2, np.inf]


@pytest.mark.slow
def test_it_measures_the_rig_and_its_baselines(tmp_path):
    done = railhil("benchmark", "timing", "lockstep", "inline", "export", "--seconds", 2, "--out", tmp_path, "--json")
    rows = {row["figure"]: row for row in json.loads(done.stdout)["rows"]}
    assert done.returncode == int(any(row["met"] is False for row in rows.values()))
    median = rows["Latency, median"]
    ours, bare, ratio = (float(median[key].split()[0]) for key in ("ours", "baseline", "result"))
    assert ratio == pytest.approx(ours / bare, abs=0.02)
    assert float(rows["Mean period"]["baseline"].split()[0]) > 9.9  # paced: never faster than its clock
    assert sorted(path.name for path in tmp_path.iterdir()) == ["benchmark.html", "benchmark.json"]
