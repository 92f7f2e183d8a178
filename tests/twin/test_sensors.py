import numpy as np
import pytest

from railhil.frames import Seed
from railhil.model.faults import Fault
from railhil.model.units import GRAVITY
from support.twin_bench import MOTOR, RELEASED, build, drive, train

PITCH = np.pi * 0.86 / 90


@pytest.mark.parametrize("speed", [30, 1, -5])
def test_a_small_wheel_reads_fast(speed):
    run = drive(build(train(), speed, actual={"sensor_error": 0, "wheel_diameter": [1, 0.95]}), 100)
    assert run.sensors.wheel_speed[-1] == pytest.approx(speed / np.array([1, 0.95, 1, 0.95]), rel=2e-4)


@pytest.mark.parametrize(("speed", "rate"), [(7.4, 1000), (-7.4, 1000), (40, 1000), (1, 100), (-0.3, 100), (3.2, 100)])
@pytest.mark.parametrize("seeded", [False, True])
def test_the_first_readings_are_as_good_as_the_rest(speed, rate, seeded):
    twin = build(train(100), 0 if seeded else speed, rate=f"{rate} Hz", driver=RELEASED)
    if seeded:
        drive(twin, 3)
        twin.seed(Seed(speed, 0.0, np.zeros(400), np.zeros(400), np.zeros(0)), twin.layout.released())
    readings = drive(twin, 12).sensors.wheel_speed
    assert np.abs(readings / speed - 1).max() < 0.02  # one tooth has 0.3 % rms


def test_a_coarse_timer_quantises_the_speed():
    readings = drive(build(train(sensors={"timer_resolution": "1 ms"}), 2), 200).sensors.wheel_speed[10:]
    assert np.unique(readings.round(6)) == pytest.approx([PITCH / 0.016, PITCH / 0.015])


def test_a_slow_wheel_is_read_once_a_tooth():
    readings = drive(build(train(), 0, -2, driver=RELEASED), 1000).sensors.wheel_speed[-200:, 0]
    assert (np.diff(readings) > 0).sum() == pytest.approx(2 * readings.mean() / PITCH, abs=1.5)


def test_a_stopped_wheel_reads_zero_after_half_a_second():
    run = drive(build(train(), 1), 300, pressure=350e3)
    stopped, readings = (run.wheel_speed[:, 0] == 0).argmax(), run.sensors.wheel_speed[:, 0]
    assert readings[stopped] > 0
    assert not readings[stopped + 51 :].any()


def test_speed_sensors_fail_and_recover():
    twin = build(train(), 20)
    for axle, mode in enumerate(["dead", "frozen", "noisy"], start=1):
        twin.inject(Fault(speed_sensor={"axle": axle, "mode": mode}))
    run = drive(twin, 500, pressure=300e3)
    readings, error = run.sensors.wheel_speed, run.sensors.wheel_speed - run.wheel_speed
    assert (readings[:, :2] == [0, 20]).all()
    assert error[:, 2].std() == pytest.approx(2, rel=0.15)
    assert np.abs(error[:, 3]).max() < 0.02
    twin.inject(Fault(speed_sensor={"axle": 1, "mode": "healthy"}))
    assert drive(twin, 1).sensors.wheel_speed[0, 0] == pytest.approx(twin.truth.speed, rel=0.01)


def test_an_accelerometer_feels_the_slope_when_held_but_hardly_when_rolling():
    twin = build(train(), permille=25)
    assert drive(twin, 100, pressure=300e3).sensors.acceleration[-1] == pytest.approx(0.025 * GRAVITY)
    assert drive(twin, 600).sensors.acceleration[-1] == pytest.approx(0.025 * GRAVITY * 1800 / 41800, rel=0.01)


def test_torque_is_read_at_the_motor():
    run = drive(build(train(motor=MOTOR), 5), 150, traction=10e3)
    assert run.sensors.motor_torque[-1] == pytest.approx(10e3 * 0.43 / 5, rel=1e-4)


def test_noise_offsets_and_gains_have_their_stated_spread():
    run = drive(build(train(250), 20, actual={"mass": 1.1}), 200)
    read = run.sensors
    for values, noise, offset in ((read.acceleration, 0.02, 0.005), (read.coupler_force, 300, 1000)):
        assert values.std(axis=0).mean() == pytest.approx(noise, rel=0.03)
        assert values.mean(axis=0).std() == pytest.approx(offset, rel=0.2)
    assert read.cylinder_pressure.std() == pytest.approx(1000, rel=0.03)
    assert read.car_mass[0].mean() == pytest.approx(44e3, rel=0.003)
    assert read.car_mass[0].std() == pytest.approx(440, rel=0.2)
    assert read.wheel_speed.mean(axis=0).std() == pytest.approx(0.02, rel=0.2)
    assert read.wheel_speed.std(axis=0).mean() == pytest.approx(2**0.5 * 0.002 * PITCH / 0.01, rel=0.2)


def test_a_sensor_that_is_not_fitted_reads_nan():
    read = build(train(3, sensors={"accelerometers": [2], "coupler_gauges": [1]}), 20).sensors
    assert np.isnan(read.acceleration).tolist() == [True, False, True]
    assert np.isnan(read.coupler_force).tolist() == [False, True]


def test_the_seed_decides_every_bit():
    first, again, other = (
        drive(build(speed=20, rail={"variation": 0.2}, actual={}, seed=seed), 50, pressure=300e3) for seed in (7, 7, 8)
    )
    for name in ("wheel_speed", "acceleration", "cylinder_pressure", "coupler_force", "car_mass"):
        assert np.array_equal(getattr(first.sensors, name), getattr(again.sensors, name))
        assert not np.array_equal(getattr(first.sensors, name), getattr(other.sensors, name))
    assert np.array_equal(first.friction, again.friction)
    assert not np.array_equal(first.friction, other.friction)
