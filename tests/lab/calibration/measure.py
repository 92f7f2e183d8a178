"""Measures the figures in docs/calibration.md: `PYTHONPATH=tests python tests/lab/calibration/measure.py`."""

import tempfile
from pathlib import Path

import numpy as np
from test_calibrate import TRUTH, fit, record

from railhil.model.loading import load_train, read_reference
from railhil_lab.calibration.comparison import Comparison
from railhil_lab.calibration.opening import open_tests
from railhil_lab.calibration.train_file import fitted_text
from railhil_lab.logs.opening import How
from support.other_train import write
from support.tested_train import FREIGHT, UNIT, stop, without

# Everything; pressures alone; the demand alone.
CHANNELS = ((), ("coupler", "accel", "brake_demand"), ("coupler", "accel", "cylinder"))


def third_stop(folder, seed):
    """Speeds and pressures are shuffled, so the third stop lies outside the other two in most sets."""
    random = np.random.default_rng(seed)
    stock, train = [(FREIGHT, "freight-6"), (UNIT, "emu-6car")][seed % 2]
    speeds, shares = random.permutation([55, 75, 95]), random.permutation([0.55, 0.75, 1.0])
    conditions = list(zip(speeds, shares, random.uniform(-0.012, 0.012, 3), strict=True))
    logs = [without(stop(stock, *each, seed=3 * seed + n), *CHANNELS[seed % 3]) for n, each in enumerate(conditions)]
    paths = [write(folder / f"{number}.csv", log) for number, log in enumerate(logs)]
    text = fitted_text(read_reference("train", train, folder), fit(train, paths[:2]), [])
    (folder / "fitted.yaml").write_text(text)
    errors = []
    for each in map(load_train, (train, folder / "fitted.yaml")):
        errors.append(Comparison(each, open_tests(paths[2:], each, How(), str).episodes[-1]).distance_error)
    print(train, speeds, shares, CHANNELS[seed % 3], "before {:+.1f} %, after {:+.1f} %".format(*errors), flush=True)


def own_recordings(folder, seed):
    random = np.random.default_rng(seed)
    stops = [(random.integers(70, 110), 0.9), (random.integers(35, 60), 0.5)]
    paths = [
        record(folder, f"{seed}-{speed}.mcap", speed, brake, random.integers(-10, 10), 15) for speed, brake in stops
    ]
    fitted = fit(folder / "pair.yaml", paths).fitted
    inside = [each.low <= TRUTH.get(each.parameter.name, each.parameter.start) <= each.high for each in fitted]
    print(f"{sum(inside)} of {len(inside)} true values lie inside their intervals", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(200, 212):
            third_stop(Path(scratch), seed)
        for seed in range(200, 206):
            own_recordings(Path(scratch), seed)
