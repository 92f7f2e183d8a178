"""The slide metrics against closed forms."""

import numpy as np
import pytest

from railhil.frames import APPLY, HOLD, VENT
from railhil_lab.scoring.protection import ProtectionScorer
from railhil_lab.simulation import simulate
from support.leaves import leaf_stop
from support.stops import between


def test_locked_wheels_use_the_sliding_share_of_the_peak():
    rail = {"model": "yamashita", "friction": 0.03, "sliding_ratio": 0.5}
    result = leaf_stop(speed=60, at=0, demand="emergency", rail=rail, control__slide__law="off", until="12 s")
    assert result.metrics["adhesion_used_pct"] == pytest.approx(50, abs=2)
    slip = result.trace["truth.speed"][:, None] - result.trace["truth.wheel_speed"]
    assert (slip[between(result, 3, 12)] > 30 / 3.6).all()
    assert 10 < result.metrics["max_deep_slide_time_s"] < 11.7


def test_adhesion_is_not_scored_where_it_never_limits():
    assert leaf_stop(rail="wet", until="3 s").metrics["adhesion_used_pct"] is None


def test_a_cylinder_is_vented_until_it_applies_again():
    scorer = ProtectionScorer(2, 0.5)
    for valve, speed in zip([HOLD, VENT, HOLD, HOLD, APPLY, VENT], [-3, 3, 0.1, 0, 0, 0], strict=True):
        scorer.add(np.array([valve, HOLD]), True, speed)
    assert scorer.metrics() == {"max_vent_time_s": 1.5, "valve_actions": 3, "false_standstill_time_s": 1.0}


def test_a_wheel_that_regeneration_holds_at_a_walking_pace_is_locked():
    changes = ["start.speed=40 km/h", "driver=[{brake: 1 m/s2}]", "until=4 s", "control.slide.law=off"]
    result = simulate("service-stop", [*changes, "faults=[{at: 1 s, adhesion: {axles: [5], friction: 0.03}}]"])
    assert 1 / 3.6 < result.trace["truth.wheel_speed"][:, 4].min() < 1.5
    assert 1.5 < result.metrics["max_lock_time_s"] < 3
