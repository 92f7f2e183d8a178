"""The linear loop against python-control."""

import control
import numpy as np
import pytest

from railhil.control.deceleration.smith import SmithPI
from railhil.control.delay import DelayedLag

DEAD_TIME, LAG, RESPONSE_TIME, PERIOD = 0.3, 0.4, 0.9, 0.01
TIME = np.arange(800) * PERIOD


def step_response(gain):
    law, brake = SmithPI(DEAD_TIME, LAG, RESPONSE_TIME, PERIOD), DelayedLag(DEAD_TIME, LAG, PERIOD)
    response = []
    for _ in TIME:
        response.append(gain * brake.output)
        effort = law.wanted(1.0, response[-1], ceiling=np.inf)
        law.applied(effort)
        brake.step(effort)
    return np.array(response)


@pytest.mark.parametrize("gain", [0.75, 1.0, 1.2])
def test_the_loop_agrees_with_python_control(gain):
    s = control.tf("s")
    delay, lag = control.ss(control.tf(*control.pade(DEAD_TIME, 8))), control.ss(1 / (1 + LAG * s))
    pi = control.ss((1 + LAG * s) / (RESPONSE_TIME * s))
    loop = control.feedback(gain * delay * lag * control.feedback(pi, (1 - delay) * lag))
    assert step_response(gain) == pytest.approx(control.step_response(loop, TIME).outputs, abs=0.015)


def test_the_nominal_loop_is_a_delayed_lag_without_overshoot():
    response = step_response(1.0)
    assert response == pytest.approx(-np.expm1(-np.maximum(TIME - DEAD_TIME, 0) / RESPONSE_TIME), abs=0.01)
    assert response.max() <= 1


def test_shortfall_is_the_area_still_to_come():
    brake = DelayedLag(DEAD_TIME, LAG, PERIOD)
    for value in np.linspace(0, 1, 40):
        brake.step(value)
    predicted, area = brake.shortfall, 0.0
    for _ in TIME:
        brake.step(1.0)
        area += PERIOD * (1 - brake.output)
    assert predicted == pytest.approx(area, abs=PERIOD)
