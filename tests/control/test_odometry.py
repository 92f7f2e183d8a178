"""The reference speed against the twin's truth."""

import numpy as np
import pytest

from support.stops import between, stop


@pytest.mark.parametrize("speed", [40, -40])
@pytest.mark.parametrize(("accelerometers", "speed_error", "distance_error"), [(None, 0.06, 2), ([], 0.25, 3)])
def test_odometry_follows_the_truth(speed, accelerometers, speed_error, distance_error):
    result = stop(speed=speed, gradient=20, train__sensors__accelerometers=accelerometers)
    trace, steady = result.trace, between(result, 5, 9)
    assert trace["state.motion.speed"] == pytest.approx(trace["truth.speed"], abs=speed_error)
    assert trace["state.motion.position"][-1] == pytest.approx(trace["truth.position"][-1], rel=0.005)
    assert trace["state.motion.acceleration"][steady] == pytest.approx(trace["truth.acceleration"][steady], abs=0.08)
    gradient = 0.020 if accelerometers is None else 0.0
    assert trace["state.motion.gradient"][steady] == pytest.approx(gradient, abs=0.003)
    assert trace["state.motion.standstill"][-1]
    assert not trace["state.motion.standstill"][np.abs(trace["truth.speed"]) > 0.25].any()
    assert abs(result.metrics["distance_error_pct"]) <= distance_error


def test_wheel_diameters_are_learnt_while_coasting():
    result = stop(at=2, until="5 s", actual={"wheel_diameter": [0.98, 1.02]})
    last = result.trace.ticks[-1]
    assert np.ptp(last.state.sensors.wheel_speed) > 0.4
    assert last.state.motion.speed == pytest.approx(last.truth.speed, abs=0.08)
