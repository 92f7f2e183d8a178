"""The automatic air brake against its published times."""

import numpy as np
import pytest

from railhil.model.loading import load_scenario
from railhil_twin import Twin


def pressures(steps, *overrides):
    """Cylinder pressure over service pressure, by tick and car, for (seconds, application, independent) steps."""
    twin = Twin(load_scenario("freight-emergency", ["actual.sensor_error=0", "rate=50 Hz", *overrides]))
    layout, rows = twin.layout, []
    for seconds, application, independent in steps:
        applied = layout.released()
        applied.cylinder_demand, applied.independent_brake = application * layout.service_pressure, independent
        for _ in range(round(seconds * 50)):
            twin.step(applied)
            rows.append((twin.sensors.cylinder_pressure / layout.service_pressure)[layout.car_first_axle])
    return np.array(rows)


def test_the_application_runs_down_the_train_at_250_metres_a_second():
    onset = np.argmax(pressures([(3, 1, 0)]) > 0, axis=0) / 50
    assert onset[-1] - onset[0] == pytest.approx((19.6 + 16 * 20.4) / 250, abs=0.03)


def test_the_electro_pneumatic_assist_reaches_all_cars_at_once():
    assert np.ptp(np.argmax(pressures([(1, 1, 0)], "train.brake_pipe.electro_pneumatic=true") > 0, axis=0)) == 0


@pytest.mark.parametrize(("mode", "fill", "release"), [("P", (3, 5), (15, 20)), ("G", (18, 30), (45, 60))])
def test_fill_and_release_times_lie_in_the_modes_range(mode, fill, release):
    wagon = pressures([(2 * fill[1], 1, 0), (release[1], 0, 0)], "train=freight-6", f"train.brake_pipe.mode={mode}")[
        :, 1
    ]
    assert fill[0] < (np.argmax(wagon > 0.95) - np.argmax(wagon > 0)) / 50 < fill[1]
    assert release[0] < np.argmax(wagon[100 * fill[1] :] < 0.05) / 50 < release[1]


def test_the_independent_brake_is_quick_and_stays_on_the_locomotive():
    last = pressures([(2, 0, 0.5)])[-1]
    assert last[0] == pytest.approx(0.5, abs=0.01)
    assert not last[1:].any()
