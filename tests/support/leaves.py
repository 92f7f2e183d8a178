"""Short stops of the two-car unit on leaves."""

import numpy as np

from support.stops import overrides, run

LEAVES = {"condition": "leaves", "friction": 0.03}


def leaf_stop(**case):
    """Takes the keywords of `overrides`."""
    return run(overrides(**{"train": "emu-2car", "speed": 20, "demand": 3.9, "at": 0.3, "rail": LEAVES} | case))


def reference_error(result):
    return np.abs(result.trace["state.motion.speed"] - result.trace["truth.speed"]).max()


def assert_within_slide_limits(result):
    metrics = result.metrics
    assert metrics["slide_events"] > 0
    assert metrics["max_lock_time_s"] <= 0.4
    assert metrics["max_deep_slide_time_s"] <= 3
    assert metrics["max_vent_time_s"] <= 10
    assert metrics["false_standstill_time_s"] == 0
    assert metrics["fallback_time_s"] == 0
